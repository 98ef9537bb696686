Version 4
SymbolType CELL
LINE Normal 0 -32 0 -7
LINE Normal -28 -7 28 -7
LINE Normal -14 5 14 5
LINE Normal 14 5 14 9
LINE Normal 14 9 -14 9
LINE Normal -14 9 -14 5
LINE Normal 0 9 0 32
LINE Normal -22 -22 -10 -22
LINE Normal -16 -28 -16 -16
LINE Normal 0 -48 0 -32
LINE Normal 0 48 0 32
WINDOW 0 40 -28 Left 2
WINDOW 3 40 0 Left 2
WINDOW 39 40 28 Left 1
SYMATTR Prefix X
SYMATTR Value gonghe_4000f_voigt
SYMATTR ModelFile gonghe_4000f_voigt.lib
SYMATTR SpiceLine soc0=-999 v0=-999 ns=1 np=1 tcell=-999 kcap=1 kres=1
SYMATTR Description Gonghe 4000 F hybrid supercapacitor, four RC stages
PIN 0 -48 NONE 0
PINATTR PinName pos
PINATTR SpiceOrder 1
PIN 0 48 NONE 0
PINATTR PinName neg
PINATTR SpiceOrder 2
