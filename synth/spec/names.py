"""Names in any case and with their usual aliases."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from synth.errors import InputError
from synth.spec.quantity import quoted


def fold(text: str) -> str:
    """Lower case, without accents, spaces or punctuation: "Low-pass" gives "lowpass"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).lower())


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is likeliest a slip for, if any is close."""
    folded = {fold(choice): choice for choice in choices}
    close = difflib.get_close_matches(fold(word)[:60], folded, n=1, cutoff=0.65)
    return folded[close[0]] if close else None


def listed(words: Iterable[str], last: str = "or") -> str:
    """As in a sentence: a, b or c."""
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


@dataclass(frozen=True)
class Choice:
    """A reader of one name among several.

    `aliases` maps each name to its other spellings, separated by commas. `ambiguous` maps a folded
    word that could mean two names to the reason.
    """

    aliases: Mapping[str, str]
    ambiguous: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, value: object) -> str:
        names = {
            fold(spelling): name
            for name, others in self.aliases.items()
            for spelling in (name, *others.split(","))
            if spelling
        }
        word = re.sub(r"filter$|type(?=[12i])", "", fold(str(value))) if isinstance(value, str) else ""
        if word in names:
            return names[word]
        if word in self.ambiguous:
            raise InputError(f"{quoted(value)} is ambiguous: {self.ambiguous[word]}.")
        close = nearest(word, names)
        hint = f" Did you mean {names[close]}?" if close else ""
        raise InputError(f"{quoted(value)} is not known.{hint} Choose {listed(self.aliases)}.")


_CHEBYSHEV = ("chebyshev", "cheby", "cheb", "chebychev", "tchebycheff", "tschebyscheff", "chebyshef")


def _chebyshev(*patterns: str) -> str:
    return ",".join(pattern.format(spelling) for spelling in _CHEBYSHEV for pattern in patterns)


FAMILY = Choice(
    {
        "butterworth": "butter, butt, maximally flat",
        "chebyshev1": _chebyshev("{}", "{} 1", "{} I"),
        "chebyshev2": _chebyshev("{} 2", "{} II", "inverse {}", "{} inverse", "inv {}"),
        "elliptic": "Cauer, ellip, elliptical, Zolotarev, Cauer-Chebyshev, elliptic Cauer",
        "bessel": "Thomson, Bessel-Thomson, maximally flat delay",
        "gaussian": "Gauss",
        "legendre": "associated Legendre",
        "ultraspherical": "Gegenbauer",
        "papoulis": "optimum L, optimal L, Legendre-Papoulis",
        "halpern": "",
        "transitional": "",
        "linkwitz-riley": "LR, Linkwitz",
    },
    {f"lr{order}": f'write family = "linkwitz-riley" and order = {order}' for order in (2, 4, 6, 8)},
)
BAND = Choice(
    {
        "lowpass": "LP, LPF, low, high cut",
        "highpass": "HP, HPF, high, low cut",
        "bandpass": "BP, BPF",
        "bandstop": "BS, BSF, BR, BRF, notch, stop, band reject, band rejection, band elimination",
    }
)
TOPOLOGY = Choice(
    {
        "auto": "automatic",
        "ladder": "LC, passive, LC ladder, passive ladder, passive LC, RLC",
        "coupled": "coupled resonator, coupled resonators, top C",
        "sallen-key": "SK, VCVS, KRC, Sallen and Key",
        "mfb": "multiple feedback, multi feedback, Rauch, IGMF",
        "state-variable": "SV, SVF, KHN, biquad, Tow-Thomas",
        "textbook": "",
    },
    dict.fromkeys(
        ("active", "opamp"),
        "it names no one circuit. Choose sallen-key, mfb or state-variable, or auto for the best",
    ),
)
MARGIN = Choice({"centered": "centred, center, centre, shared", "passband": "pass", "stopband": "stop"})
FIRST_ARM = Choice({"shunt": "parallel, pi, π", "series": "T, tee"})
EVEN_ORDER = Choice({"standard": "", "modified": ""})
POLARITY = Choice({"any": "", "keep": ""})
DISTRIBUTION = Choice({"uniform": "flat, rectangular", "normal": "Gaussian, Gauss"})
COUPLING = Choice({"auto": "", "ac": "", "dc": ""})
SERIES = Choice({f"E{count}": "" for count in (3, 6, 12, 24, 48, 96, 192)} | {"exact": "ideal"})
SIMULATOR = Choice({"auto": "", "ngspice": "spice", "builtin": "internal"})
METHOD = Choice(
    {
        "bilinear": "Tustin, BLT, bilinear transform",
        "impulse": "impulse invariance, impulse invariant, impinvar",
        "kaiser": "FIR, Kaiser window",
    }
)
