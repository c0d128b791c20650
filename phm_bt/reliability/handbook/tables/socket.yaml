handbook: MIL-HDBK-217F Notice 2, section 15.2
taken_from: PHM report, section 5.2.9
tables:
  kind:
    in_report: Table 72
    # Failures per million hours.
    rows:
      dual_in_line: 0.00064
      single_in_line: 0.00064
      chip_carrier: 0.00064
      pin_grid_array: 0.00064
      relay: 0.037
      transistor: 0.0051
      electron_tube: 0.011
  quality:
    in_report: Table 73
    rows: {MIL-SPEC: 0.3, lower: 1.0}
  environment:
    in_report: Table 75
    rows: {GB: 1.0, GF: 3.0, GM: 14.0}
