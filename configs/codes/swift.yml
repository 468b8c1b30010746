# A SWIFT run with stars, whose section reuses the names of SPH's keys.
InternalUnitSystem:
  UnitMass_in_cgs:    1

Stars:
  resolution_eta:     2.1

SPH:
  resolution_eta:     1.2348   # about 48 neighbours with the cubic spline
  CFL_condition:      0.1
  viscosity_alpha:	0.8
  h_max:              10.
