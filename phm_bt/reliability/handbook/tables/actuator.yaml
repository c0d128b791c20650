handbook: NSWC handbook, chapter 9
taken_from: PHM report, section 5.1.4
tables:
  yield_kpsi:
    in_report: Table 8
    # The lowest and the highest.
    rows:
      structural_steel: [30, 40]
      low_alloy_steel: [40, 80]
      heat_treated_steel_casting: [40, 120]
      cold_rolled_steel: [70, 85]
      stainless_steel: [50, 80]
      heat_treated_wrought_aluminium: [10, 50]
      aluminium_alloy: [35, 42]
      pure_rolled_aluminium: [5, 21]
      cast_aluminium: [15, 25]
      wrought_iron: [25, 35]
      cast_iron: [8, 40]
      magnesium_alloy: [11, 30]
  hardness:
    in_report: Table 9
    # Vickers.
    rows:
      low_strength_steel: 140
      high_strength_steel: 220
      steel_4320: 640
      steel_4340: 560
      stainless_303: 170
      stainless_304: 160
      stainless_631_hardened: 520
      stainless_631_annealed: 170
      stainless_201_annealed: 210
      stainless_440c_hardened: 635
      stainless_630_hardened: 470
      nickel_201: 100
      monel_annealed: 120
      monel_k500_annealed: 162
      inconel_625: 140
      hastelloy: 200
      aluminium_1100_annealed: 25
      aluminium_1100_cold_worked: 45
      aluminium_2024_annealed: 50
      aluminium_2024_t4: 125
      aluminium_6061_annealed: 32
      aluminium_6061_t6: 100
