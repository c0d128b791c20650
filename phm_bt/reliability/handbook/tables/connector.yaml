handbook: MIL-HDBK-217F Notice 2, section 15.1
taken_from: PHM report, section 5.2.8
tables:
  kind:
    in_report: Tables 66 and 68
    # For a mated pair.
    rows:
      circular: {base_fpmh: 0.0010}
      card_edge: {base_fpmh: 0.040}
      hexagonal: {base_fpmh: 0.15}
      rack_and_panel: {base_fpmh: 0.021}
      rectangular: {base_fpmh: 0.046}
      rf_coaxial: {base_fpmh: 0.00041, rise_k: 5.0}
      rf_coaxial_high_power: {base_fpmh: 0.00041, rise_k: 50.0}
      telephone: {base_fpmh: 0.0075}
      power: {base_fpmh: 0.0070}
      triaxial: {base_fpmh: 0.0036}
  gauge:
    in_report: Table 68
    # By gauge, a of the insert's rise a i^1.85.
    rows: {32: 3.256, 30: 2.856, 28: 2.286, 24: 1.345, 22: 0.989, 20: 0.640, 18: 0.429, 16: 0.274, 12: 0.100}
  matings:
    in_report: Table 69
    # Up to so many cycles in 1000 hours, the factor.
    rows: [[0.05, 1.0], [0.5, 1.5], [5, 2.0], [50, 3.0], [.inf, 4.0]]
  quality:
    in_report: Table 70
    rows: {MIL-SPEC: 1.0, lower: 2.0}
  environment:
    in_report: Table 71
    rows: {GB: 1.0, GF: 1.0, GM: 8.0}
