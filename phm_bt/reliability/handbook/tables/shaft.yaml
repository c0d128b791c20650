handbook: NSWC handbook, chapter 20
taken_from: PHM report, section 5.1.9
tables:
  material:
    in_report: Tables 20 and 22
    # The endurance limit is a share of the tensile strength.
    rows:
      alloy_steel: {modulus_mpsi: 30, endurance_ratio: 0.5, endurance_ceiling_kpsi: 100}
      stainless_steel: {modulus_mpsi: 29, endurance_ratio: 0.5, endurance_ceiling_kpsi: 100}
      high_carbon_steel: {modulus_mpsi: 30, endurance_ratio: 0.5, endurance_ceiling_kpsi: 100}
      cast_carbon_steel: {modulus_mpsi: 30, endurance_ratio: 0.5, endurance_ceiling_kpsi: 100}
      low_alloy_cast_steel: {modulus_mpsi: 30, endurance_ratio: 0.5, endurance_ceiling_kpsi: 100}
      cast_aluminium: {modulus_mpsi: 10.3, endurance_ratio: 0.3}
      wrought_aluminium: {modulus_mpsi: 10.3, endurance_ratio: 0.4}  # the low end of 10.3 to 10.6
      magnesium: {endurance_ratio: 0.35}
      nonferrous_alloy: {endurance_ratio: 0.35}
  finish:
    in_report: Table 21
    # C_f as a polynomial in the tensile strength in kpsi, constant first.
    rows:
      polished: [1.0]
      ground: [0.89]
      hot_rolled: [0.94, -0.0046, 8.37e-6]
      machined: [1.07, -0.0051, 2.21e-5, -3.57e-8]
      cold_drawn: [1.07, -0.0051, 2.21e-5, -3.57e-8]
      forged: [0.75, -4.06e-3, 7.58e-6]
  deflection_in:
    in_report: Table 23
    rows: {actuator: 0.007, compressor: 0.025, motor: 0.010, pump: 0.007}
  groove:
    in_report: Table 24
    # C_SC,G by depth over diameter and then by depth over radius.
    rows:
      0.05: {0.1: 1.10, 0.5: 1.45, 1.0: 1.60, 2.0: 2.00, 4.0: 2.05}
      0.10: {0.1: 1.00, 0.5: 1.27, 1.0: 1.40, 2.0: 1.70, 4.0: 2.00, 6.0: 2.25}
      0.20: {0.1: 1.00, 0.5: 1.10, 1.0: 1.20, 2.0: 1.31, 4.0: 1.60, 6.0: 1.75, 8.0: 2.00}
      0.30: {0.1: 1.00, 0.5: 1.10, 1.0: 1.10, 2.0: 1.20, 4.0: 1.35, 6.0: 1.48, 8.0: 1.55}
