"""Small files in the layouts of GENESIS. All figures are invented."""

TABLE = """Tabelle: 61111-0002
Musterindex: Deutschland, Monate;;;;
Deutschland;;;;;
;;Musterindex;;Veränderung zum Vormonat;
;;2020=100;2020=100;in (%);in (%)
2023;November;110,1;e;0,4;e
;Dezember;110,5;e;-;
2024;Januar;111,0;p;0,5;p
;Februar;...;;...;
__________
"Januar 2024:
vorläufig; wird ersetzt; 1,0"
© Musteramt, 2024
"""

ACROSS = """GENESIS-Tabelle: 61241-0004
Erzeugerpreise: Deutschland, Monate, Güter;;;;
Erzeugerpreisindex (2021=100);;;;
Güter;;2023;2024;
;;Dezember;Januar;Februar
GP19-351;Strom;130,0;131,5;x
GP19-3522;Erdgas, an Haushalte;180,2;.;178,4
GP19-3523;Erdgas, an die Industrie;201,0;199,9;190,3
GP19-0111;Mais;-;-;-
"""

YEARS_AS_SUBHEADINGS = """Wärmepreisindex (2020=100);;;
;;Januar;Februar
2023;;;
CC13-77;Wärme;160,4;160,3
CC13-78;Anderes;99,0;98,0
2024;;;
CC13-77;Wärme;173,3;172,4
CC13-78;Anderes;97,0;96,0
"""

SERIES_AS_SUBHEADINGS = """Verdienste;;;
;;Index mit Sonderzahlungen;Index ohne Sonderzahlungen
;;2022=100;2022=100
WZ08-C Gewerbe;;;
2024;1. Quartal;101,0;102,0
;2. Quartal;103,0;104,0
WZ08-D Energieversorgung;;;
2024;1. Quartal;105,0;106,0
;2. Quartal;107,0;108,0
"""

YEARLY = """Musterindex: Jahre;;
;Musterindex;Veränderung zum Vorjahr
;2020=100;in (%)
2022;110,2;6,9
2023;116,7;5,9
"""

OLD_FLAT = """Statistik_Code;Zeit_Code;Zeit;1_Merkmal_Code;1_Auspraegung_Code;1_Auspraegung_Label;\
VST1__Löhne__2015=100;VST1__Löhne__q;Löhne__CH0004
62221;JAHR;2020;QUARTG;QUART4;4. Quartal;112,5;e;1,5
62221;JAHR;2021;QUARTG;QUART1;1. Quartal;113;e;1,7
62221;JAHR;2021;QUARTG;QUART2;2. Quartal;...;;...
"""

FLAT = """statistics_code;time_code;time;1_variable_code;1_variable_attribute_code;1_variable_attribute_label;\
value;value_unit;value_variable_code;value_variable_label
61111;JAHR;2024;MONAT;MONAT05;Mai;2,4;%;PREIS1;in
61111;JAHR;2024;MONAT;MONAT05;Mai;119,3;2020=100;PREIS1;Musterindex
61111;JAHR;2023;MONAT;MONAT03;März;116,1;2020=100;PREIS1;Musterindex
61111;JAHR;2024;MONAT;MONAT06;Juni;-;2020=100;PREIS1;Musterindex
"""


def own(*rows):
    return "\n".join(["Reihe;Zeitraum;Wert;Basisjahr", *rows]).encode()


def months(code, year, value, base):
    return [f"{code};{year}-{month:02};{value};{base}" for month in range(1, 13)]
