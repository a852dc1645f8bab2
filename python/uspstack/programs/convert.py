"""convert: copies a dataset into another format."""

from __future__ import annotations

from ..errors import plural
from ..formats.carry import Carriage
from ..formats.overrides import FORMATS
from ..formats.segy import binary_word
from . import rules
from .product import Product
from .regrouping import keep_records
from .run import Run
from .selection import Selection, axis_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ..files.paths import PathName
    from ..formats.dataset import Dataset
    from ..formats.target import Target
    from .options import Options
    from .summary import Summary

_WIDER_THAN_OUTPUT = ("ieee64", "int32", "uint32", "int64", "uint64")


def convert(input: PathName, output: PathName, **options: Unpack[Options]) -> Summary:
    """Copies a dataset as IEEE float32, keeping every header word that both formats have.

    The format comes from `format` or the ending of `output`. The summary's notices say what was
    dropped.

        uspstack.convert("line.sgy", "line.usp")
    """
    with Run("convert", locals()) as run:
        run.claim(output, [input])
        data = run.read(input)
        everything = Selection()
        product = Product(run, data, axis_of(data))
        (target,) = product.targets
        product.follow(data, everything, lambda length: length)
        keep_records(data, product, everything)
        changes_family = (data.format == "usp") != (target.format == "usp")
        if changes_family and target.format == "usp":
            product.record_counters = ["RecNum"]
        flags = rules.dead_flag(data, target) if changes_family or product.has_usp else []
        if (
            data.format == "segy"
            and target.format == "su"
            and any(data.column(data.layout["sctrh"]))
        ):
            flags = rules.dead_code()
        product.add_header(data, "first", lambda target: flags)
        data.leaves_out_auxiliary = False
        _say_what_is_dropped(data, target)

        task = {"traces": (0, None), "skip": 0, "combination": None, "second": None}
        report = product.make(data, everything, {"pairs": task | {"output": product.plan()}})
        if product.has_usp and report["input"]["auxiliary"]:
            count = plural(report["input"]["auxiliary"], "auxiliary trace")
            product.notice(f"USP has no auxiliary traces, so {count} went in as dead")
        if padding := report["output"]["padding"]:
            product.notice(f"padded its records to one size with {plural(padding, 'dead trace')}")
        return product.finish(report)


def _say_what_is_dropped(data: Dataset, target: Target) -> None:
    if data.encoding in _WIDER_THAN_OUTPUT:
        data.notice(f"its {data.encoding} samples are rounded to float32")
    if data.format == target.format:
        return
    dropped = Carriage(data, target).dropped()
    in_use = [word.name for word in dropped if not word.is_text and any(data.column(word))]
    listed = f"in use in its first traces: {', '.join(in_use) or 'none'}"
    kind = FORMATS[target.format]
    data.notice(f"dropped {plural(len(dropped), 'trace header word')} that {kind} lacks ({listed})")
    late_words = (data.layout[name] for name in ("cdpx", "cdpy", "iline", "sp"))
    is_old = data.format == "segy" and not binary_word(data, "major")
    if is_old and target.format == "usp" and any(any(data.column(word)) for word in late_words):
        data.notice("is marked revision 0, but bytes 181 to 200 are read as in revision 1")
    if data.format != "su":
        kept = "its shape and time axis" + (" and the last of its history" * (kind == "SEG-Y"))
        data.notice(f"dropped its file header, except for {kept}")
