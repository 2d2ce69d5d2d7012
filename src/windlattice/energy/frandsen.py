"""The constants of the turbulence that a wake adds, after Frandsen (2007): I_w = 1 / (c1 + c2 x / (D √Ct)).

TurbOPark and the screening of turbulence both use it.
"""

C1, C2 = 1.5, 0.8
