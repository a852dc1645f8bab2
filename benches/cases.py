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
_TABLES = "--sources sources.txt --receivers receivers.txt"
_STREAM = "python {here}/surveys.py ieee.usp /dev/stdout {times} | pstack -O/dev/null"

CASES = [
    Case(f"{_SHOTS} --unsorted", 2),
    Case(f"{_SHOTS} {_TABLES} --bin 12.5"),
    Case(f"{_SHOTS} {_TABLES} --bin 12.5 --grid 1495,0,90"),
    Case(f"{_SHOTS} --bin 12.5 --line line4000.txt"),
    Case(f"{_SHOTS} --sources sources.txt --receivers million.txt --bin 12.5", once=True),
    Case("stack -L -N patch.sgy -O/dev/null --unsorted"),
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
    Case(_CCP, 1.2),
    Case("ccpstk -N ieee.usp -z2000 -G0.5 -bi12.5 --line line4000.txt -O/dev/null", 2),
    Case(f"ccpstk -N ieee.usp --depth-variant -vp2500 {_LINE}", 3, _CCP),
    Case(f"ccpstk -N ieee.usp --depth-variant {_PICKED}", 4),
    Case(f"ccpstk -N ieee.usp --depth-variant {_PICKED.replace('ratio', 'turning')}", 4),
    Case(f"ccpstk -N ieee.usp --depth-variant --interpolate -vp2500 {_LINE}", 6),
    *(Case(f"{_CROOKED} --line line{points}.txt", 12) for points in (20, 400, 4000)),
    Case(f"{_CROOKED} --line line4000.txt --interpolate", 12),
    Case("cat ieee.usp | pstack -O/dev/null", 1.0, "cat ieee.usp | cat >/dev/null"),
    Case("uspstack convert ieee.usp OUT", 1.0, "cp ieee.usp OUT"),
    Case(_PSTACK, 1.0, cold=True),
    Case("vstak -N1 ieee.usp -N2 one.usp --record-size 60 -O/dev/null", 1.2),
    Case("pstack -N pieces.usp/* -O/dev/null", 1.3),
    Case("pstack -N pieces.sgy/* -O/dev/null", 1.3),
    Case("pstack -N mixed.sgy/* -O/dev/null"),
    Case("vstak -N1 ieee.usp --repeats 4 -O/dev/null", 1.5),
    Case("vstak -N1 pieces.sgy/* --repeats 4 -O/dev/null", 1.5),
    Case("vstak -N1 ieee.usp --repeats all -O/dev/null"),
    Case("vstak -N1 ieee.usp --repeats 4 --record-size 6000 -O/dev/null"),
    Case("vstak -N1 ieee.usp --repeats 4 --method median -O/dev/null"),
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
    Case("stack -N raw.usp --velocity-scan 1500:3950:50 -sem -O/dev/null", once=True),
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
    Case(
        "sufilter <raw.su f=5,10,60,80 | sugain agc=1 wagc=0.5 | sustatic hdrs=1 "
        "| sunmo par=velocity.par | sustack >/dev/null",
        once=True,
    ),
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
