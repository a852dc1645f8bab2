"""What the benchmark times. Words like `ieee.usp` are inputs; `OUT` is a new file."""

from __future__ import annotations

from typing import NamedTuple


class Case(NamedTuple):
    command: str
    #: The most that the command may take, as a multiple of the baseline's time.
    target: float | None = None
    #: By default, `cat` of the command's inputs.
    baseline: str | None = None
    #: Drop the inputs from the page cache before each run.
    cold: bool = False
    #: Slow commands run once.
    once: bool = False
    #: Also measure the share of the core's work that only one thread can do at a time.
    serial: bool = False


_LINE = "-G0.5 -xs0 -ys0 -xe1 -ye0 -bi12.5 -O/dev/null"
_CCP = f"ccpstk -N ieee.usp -z2000 {_LINE}"
_PICKED = "-Vpik velocity.txt -Gpik ratio.txt -ire4001 -xs0 -ys0 -xe1 -ye0 -bi12.5 -O/dev/null"
_CROOKED = "ccpstk -N ieee.usp --depth-variant -vp2500 -G0.5 -bi12.5 -O/dev/null"
_PSTACK = "pstack -N ieee.usp -O/dev/null"
_RAW = "pstack -N raw.usp -O/dev/null"
_STEPS = [
    "--bandpass 5,10,60,80",
    "--bandpass 10,60",
    "--time-power 2",
    "--agc 500",
    "--inner-mute 600",
    "--statics tstat",
    "--statics statics.txt",
    "--flip-trailing",
]
_SHOTS = "stack -L -N rolling.sgy -O/dev/null"
_UNSORTED = f"{_SHOTS} --unsorted"
_CHAIN = "--bandpass 10,60 --agc 500 --statics tstat"
_SCAN = "--velocity-scan 1500:3950:50 -sem -O/dev/null"
_STATICS = "uspstack statics layered.sgy -o OUT --nmo layered.txt"
_SU_SORT = "susort <rolling.su cdp"
_SU_CHAIN = "sufilter f=5,10,60,80 | sugain agc=1 wagc=0.5 | sustatic hdrs=1"
_TABLES = "--sources sources.txt --receivers receivers.txt"
_STREAM = "python {here}/surveys.py ieee.usp /dev/stdout {times} | pstack -O/dev/null"

_GAINED = "--bandpass 10,60 --agc 500"


def _prepared(name: str, flags: str = _GAINED) -> str:
    return f"stack -L --unsorted -N {name}.sgy -O/dev/null --nmo layered.txt {flags}"


def _refraction(name: str) -> str:
    return f"uspstack refraction {name}.sgy --breaks {name}.txt -o OUT"


CASES = [
    Case(
        f"uspstack velocities layered.sgy -o OUT {_GAINED}; {_STATICS} {_GAINED}",
        4,
        _prepared("layered"),
    ),
    Case("uspstack section half.sgy -o FOLDER", 16, _prepared("half")),
    Case("uspstack section fivefold.sgy -o FOLDER", 7, _prepared("fivefold"), once=True),
    Case("uspstack section refracted.sgy -o FOLDER", None, _prepared("refracted"), once=True),
    Case("uspstack first-breaks refracted.sgy -o OUT --memory 200", 3, _prepared("refracted")),
    Case(_refraction("tenfold"), 12, _refraction("stations")),
    Case("uspstack balance layered.sgy -o OUT", None, _prepared("layered")),
    Case(_prepared("layered", f"{_GAINED} --decon 160"), 2, _prepared("layered")),
    Case(_prepared("layered", "--bandpass 10,60 --whiten 500"), 2.5, _prepared("layered")),
    Case(_prepared("clean", "--agc 500"), None, _prepared("layered", "--agc 500")),
    Case(
        _prepared("layered", "--offset-stacks 0:1000,1000:2000,2000:3000"),
        1.5,
        _prepared("layered", ""),
    ),
    Case(_prepared("layered", "--angle-stacks 0:12,12:24,24:36"), 1.5, _prepared("layered", "")),
    Case("pstack -N small.sgy/* -O/dev/null", 2, "pstack -N joined.sgy -O/dev/null"),
    Case("pstack -N records.segd/* -O/dev/null", 1.5, "pstack -N small.sgy/* -O/dev/null"),
    Case("stack -L -N patch.sgy -O/dev/null --unsorted", 1.6, _UNSORTED),
    Case(_UNSORTED, 2, serial=True),
    Case(f"{_SU_SORT} | sustack >/dev/null", once=True),
    Case(f"{_UNSORTED} --threads 2", 0.6, f"{_UNSORTED} --threads 1"),
    Case(f"{_UNSORTED} --nmo velocity.txt", 4.5, serial=True),
    Case(f"{_SU_SORT} | sunmo par=velocity.par | sustack >/dev/null", once=True),
    Case(f"{_UNSORTED} --nmo velocity.txt {_CHAIN}", 8, serial=True),
    Case(f"{_SU_SORT} | {_SU_CHAIN} | sunmo par=velocity.par | sustack >/dev/null", once=True),
    Case(f"{_UNSORTED.replace('-L', '--method median')} --nmo velocity.txt", 7, serial=True),
    Case("stack -L -N patch.sgy -O/dev/null --unsorted --nmo velocity.txt", 5, serial=True),
    Case(f"stack -N rolling.sgy --unsorted {_SCAN}", 50, once=True, serial=True),
    Case(f"stack -N raw.usp {_SCAN}", 50, once=True, serial=True),
    Case(f"{_SU_SORT} | suvelan fv=1500 dv=50 nv=50 >/dev/null", once=True),
    Case(f"ccpstk -N ieee.usp --depth-variant --interpolate -vp2500 {_LINE}", 6, serial=True),
    Case(f"{_CROOKED} --line line4000.txt --interpolate", 10, serial=True),
    Case("vstak -N1 repeats.usp --repeats all -O/dev/null", serial=True),
    Case("pstack -N huge.usp -O/dev/null", 0.8, serial=True),
    Case("uspstack velocities layered.sgy -o OUT --scan 1500:4500", 20),
    Case(f"uspstack velocities layered.sgy -o OUT --scan 1500:4500 {_GAINED}"),
    Case("uspstack velocities cube.sgy -o OUT --scan 1500:4500 --bin 25,25"),
    Case("uspstack velocities layered.sgy -o OUT --ratio-scan 0.3:1 --nmo layered.txt"),
    Case(_STATICS, 25),
    Case(f"{_STATICS} --bandpass 10,60 --agc 500"),
    Case(f"{_STATICS} --memory 32"),
    Case(f"{_STATICS} --max-shift 80"),
    Case("uspstack statics rolling.sgy -o OUT --nmo velocity.txt"),
    Case("uspstack statics patch.sgy -o OUT --nmo velocity.txt --bin 25,25"),
    Case(f"ccpstk -N raw.usp --depth-variant {_PICKED.replace('-Vpik', '--nmo')}", 10, serial=True),
    Case(f"ccpstk -N raw.usp -z2000 {_PICKED.replace('-Vpik', '--nmo')}"),
    Case(f"{_RAW} --nmo velocity.txt -Gpik ratio.txt"),
    Case(f"stack -N rolling.sgy {_SCAN} --supergather 9 --min-fold 3", once=True),
    Case(f"{_UNSORTED} --edits edits.txt"),
    Case(f"{_SHOTS} {_TABLES} --bin 12.5", serial=True),
    Case(f"{_SHOTS} {_TABLES} --bin 12.5 --grid 1495,0,90"),
    Case(f"{_SHOTS} --bin 12.5 --line line4000.txt"),
    Case(f"{_SHOTS} --sources sources.txt --receivers million.txt --bin 12.5", once=True),
    Case("stack -L -N patch.sgy -O/dev/null --bin 25,25"),
    Case("uspstack prepare rolling.sgy /dev/null --sort cdp,offset"),
    Case("uspstack prepare rolling.sgy /dev/null --sort cdp,offset --memory 1"),
    Case(_PSTACK, 0.9),
    Case("stack -N ieee.usp -O/dev/null", 0.9),
    Case("stack -L -N ieee.usp -O/dev/null", 0.9),
    Case("pstack -N ieee.usp -O OUT", 0.9),
    Case("stack -L -N ieee.usp -O OUT", 0.9),
    Case("pstack --threads 1 -N ieee.usp -O/dev/null", 1.7),
    Case("stack -H -D -N ieee.usp -O/dev/null", 1.3),
    Case("stack -sem -N ieee.usp -O/dev/null", 1.3),
    Case("stack -swt -N ieee.usp -O/dev/null", 1.3),
    Case("stack -pw2 -N ieee.usp -O/dev/null", 1.5),
    Case("stack -pw3 -N ieee.usp -O/dev/null", 3),
    Case("stack -pw0.7 -N ieee.usp -O/dev/null"),
    Case("pstack -phase -N ieee.usp -O/dev/null", 3),
    Case("pstack -phase -N one.usp -O/dev/null"),
    Case("stack --method median -N ieee.usp -O/dev/null", 3),
    Case("stack --method trimmed -N ieee.usp -O/dev/null", 3),
    *(
        Case(f"stack --method median -gath{n} -N ieee.usp -O/dev/null", 6)
        for n in (600, 6000, 60000)
    ),
    Case("stack --method rms -N ieee.usp -O/dev/null"),
    Case("stack --method max -N ieee.usp -O/dev/null"),
    Case("stack --method diversity -N ieee.usp -O/dev/null", 3),
    Case("stack --method diversity -gath600 -N ieee.usp -O/dev/null", 3),
    *(
        Case(f"stack --method pws -N {name}.usp -O/dev/null", 12)
        for name in ("n1501", "n3001", "ieee")
    ),
    Case("uspstack info ieee.usp", 1.5),
    Case("adjsum -N ieee.usp -O/dev/null", 1.2),
    Case("adjsum -gs4 -N ieee.usp -O/dev/null", 1.2),
    Case(_CCP, 1.2, serial=True),
    Case("ccpstk -N ieee.usp -z2000 -G0.5 -bi12.5 --line line4000.txt -O/dev/null", 2),
    Case(f"ccpstk -N ieee.usp --depth-variant -vp2500 {_LINE}", 3, _CCP),
    Case(f"ccpstk -N ieee.usp --depth-variant {_PICKED}", 4),
    Case(f"ccpstk -N ieee.usp --depth-variant {_PICKED.replace('ratio', 'turning')}", 4),
    *(Case(f"{_CROOKED} --line line{points}.txt", 12) for points in (20, 400, 4000)),
    Case("cat ieee.usp | pstack -O/dev/null", 1.0, "cat ieee.usp | cat >/dev/null"),
    Case("uspstack convert ieee.usp OUT", 1.0, "cp ieee.usp OUT"),
    Case(_PSTACK, 1.0, cold=True),
    Case("vstak -N1 ieee.usp -N2 one.usp --record-size 60 -O/dev/null", 1.2),
    Case("pstack -N pieces.usp/* -O/dev/null", 1.3),
    Case("pstack -N pieces.sgy/* -O/dev/null", 1.3),
    Case("pstack -N mixed.sgy/* -O/dev/null"),
    Case("vstak -N1 repeats.usp --repeats 4 -O/dev/null", 1.5, serial=True),
    Case("vstak -N1 sweeps.sgy/* --repeats 4 -O/dev/null", 1.5),
    Case("vstak -N1 repeats.usp --repeats 4 --record-size 6000 -O/dev/null", serial=True),
    Case("vstak -N1 repeats.usp --repeats 4 --method median -O/dev/null"),
    Case("pstack -N one.usp -O/dev/null", 1.3),
    Case("stack -L -N one.usp -O/dev/null", 1.3),
    Case("pstack -N short.usp -O/dev/null", 1.3),
    Case("stack -L -N short.usp -O/dev/null", 1.3),
    Case("pstack -N ibm.sgy -O/dev/null", 1.3),
    Case("stack -L -N ibm.sgy -O/dev/null", 1.3),
    Case("pstack -N ieee.sgy -O/dev/null", 0.9),
    Case("stack -N ieee.sgy -O/dev/null", 0.9),
    Case("stack -L -N ieee.sgy -O/dev/null", 0.9),
    Case("python {here}/peers.py mean ieee.sgy >/dev/null"),
    Case(
        "stack --method median -N ieee.sgy -O/dev/null",
        0.2,
        "python {here}/peers.py median ieee.sgy >/dev/null",
        once=True,
    ),
    Case("pstack -N raw.usp --nmo velocity.txt -O/dev/null", 4),
    Case("pstack -N raw.usp --mute mute.txt -O/dev/null"),
    Case("pstack -N raw.usp --nmo velocity.txt --mute mute.txt --offsets coordinates -O/dev/null"),
    Case("stack --method median -N raw.usp --nmo velocity.txt -O/dev/null"),
    Case("adjsum -N raw.usp --nmo velocity.txt -O/dev/null", 7),
    Case("uspstack nmo raw.usp /dev/null --velocity velocity.txt"),
    Case(f"ccpstk -N raw.usp --nmo -z2000 {_PICKED}"),
    Case(f"ccpstk -N raw.usp --nmo --flip-trailing --depth-variant {_PICKED}", 10),
    Case(f"{_RAW} --bandpass 10,60 --agc 500 --statics tstat --nmo velocity.txt", 7),
    Case(f"{_RAW} --bandpass 5,10,60,80 --agc 500 --statics tstat --nmo velocity.txt", 12),
    *(Case(f"{_RAW} {step}") for step in _STEPS),
    Case(f"{_RAW} {' '.join(_STEPS[1:])} --nmo velocity.txt"),
    *(
        Case(f"pstack -N {name}.usp -O/dev/null --bandpass {corners} --agc 500")
        for name in ("n1501", "long", "short")
        for corners in ("10,60", "5,10,60,80")
    ),
    Case("stack -L -gath6000 -N raw.usp -O/dev/null --bandpass 10,60 --agc 500 --nmo velocity.txt"),
    Case("stack -N raw.usp -O/dev/null --fold /dev/null"),
    Case("pstack -N raw.su --nmo velocity.par -O/dev/null", 4),
    Case("sunmo <raw.su par=velocity.par | sustack >/dev/null", once=True),
    Case("pstack -N uneven.su -O/dev/null", 0.9),
    Case("pstack -N ieee.su -O/dev/null", 0.9),
    Case("stack -N ieee.su -O/dev/null", 0.9),
    Case("stack -L -N ieee.su -O/dev/null", 0.9),
    Case("sustack <ieee.su >/dev/null"),
    Case("sudivstack <ieee.su key=cdp winlen=0.064 >/dev/null", once=True),
    Case("supws <ieee.su key=cdp pwr=2 >/dev/null", once=True),
    Case("suop2 ieee.su shots.su op=sum >/dev/null"),
    Case("stack -L --unsorted -N shots.su -O/dev/null", 2, "stack -L -N ieee.su -O/dev/null"),
    Case("stack -L --unsorted --memory 8 -N shots.su -O/dev/null"),
    Case("stack --method median --unsorted -N shots.su -O/dev/null"),
    Case(_STREAM.replace("{times}", "10"), 10, _STREAM.replace("{times}", "1"), once=True),
]
