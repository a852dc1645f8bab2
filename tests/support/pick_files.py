"""The same picks in each layout that is read."""

TABLE = "0 1500 2\n800 2200.25 2\n1500.5 3000 2\n100 1800 9\n"


def card(number, record, *picks):
    return (
        f"{number}TDFN{''.join(f'{time:4}{value:5}' for time, value in picks)}".ljust(75)
        + f"{record:5}\n"
    )


TDFN = card(1, 2, (0, 1500), (800, 2200)) + card(9, 2, (1500, 3000)) + card(9, 9, (100, 1800))
XSD = """Units 1.0 1.0 4.0
No_Seg = 2
Segment = 1 Name a color = 0 picks = 3
2 1500 0
2 2200.25 800
2 3000 1500.5
Segment = 2 picks = 1
9 1800 100
"""
LAYOUTS = {
    "blanks": TABLE,
    "tabs": TABLE.replace(" ", "\t"),
    "commas": TABLE.replace(" ", ","),
    "commas and blanks": TABLE.replace(" ", ", "),
    "semicolons and decimal commas": TABLE.replace(" ", ";").replace(".", ","),
    "tabs and decimal commas": TABLE.replace(" ", "\t").replace(".", ","),
    "blanks and decimal commas": TABLE.replace(".", ","),
    "title and header": "Line 7 velocities, Süd\n\nTIME (ms) Vp (m/s) CDP\n" + TABLE,
    "header in a comment": "# record time velocity\n2 0 1500\n2 800 2200.25\n2 1500.5 3000\n9 100 1800\n",
    "spreadsheet": 'sep=;\nPicks;;;;\n;"Record";"Note";"Velocity";"Time"\n;9;ok;1800;100\n;;;;\n;2;;1500;0\n'
    + ';2;"a;b";2200,25;800\n;2;;3000;1500,5;\n',
    "flat file": "0 1500 2\n800 2200.25 2 # good\n1500.5 3000 2\n-1 0 0\n100 1800 9\n-1\n",
    "handvel": "*a comment\nHandVel  2\n0 1500 800 2200.25\n\n1500.5 3000\nHANDVEL 9\n100 1800\nEND\n",
    "handvel in columns": "HANDVEL        2\n       0    1500800.00002200.2501500.500    3000\nHANDVEL9\n100 1800\n",
    "xsd": XSD,
    "tdfn": TDFN,
}
