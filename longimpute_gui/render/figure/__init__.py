"""A graph drawn by matplotlib. All lengths here are in points, whatever the resolution."""

import warnings

import matplotlib
import matplotlib.style

# A matplotlibrc of the user's must not change what a report looks like.
matplotlib.style.use("default")
matplotlib.rcParams.update(
    {
        "text.parse_math": False,  # $x$ shows as typed
        "text.hinting": "no_hinting",  # text is as wide in a preview as in the file
        "pdf.fonttype": 42,  # real text, in the kind of font that journals accept
        "svg.fonttype": "none",
        "svg.hashsalt": "longimpute",
        "lines.scale_dashes": False,
        "axes.linewidth": 0.7,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
)
# A letter that no installed font has shows as a box. `font_warning` says so once, with a remedy.
warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
