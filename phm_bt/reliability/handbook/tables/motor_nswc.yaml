handbook: NSWC handbook, chapter 14
taken_from: PHM report, section 5.1.5
tables:
  kind:
    in_report: Table 10
    # Failures per million hours.
    rows: {dc: 2.17, dc_brushless: 1.75, ac_single_phase: 6.90, ac_polyphase: 10.00}
  service:
    in_report: Table 11
    # C_SF.
    rows: {uniform: 1.0, light_impact: 1.5, medium_impact: 2.0, heavy_impact: 3.0}
  insulation:
    in_report: Table 12
    # The rating in Celsius, the rise allowed and the hot-spot allowance.
    rows: {A: [105, 60, 5], B: [130, 85, 5], F: [155, 110, 5], H: [180, 135, 5]}
