handbook: MIL-HDBK-217F Notice 2, section 22.1
taken_from: PHM report, section 5.2.11
tables:
  base:
    in_report: Table 79
    # Failures per million hours.
    rows: {any: 0.010}
  environment:
    in_report: Table 80
    rows: {GB: 1.0, GF: 2.0, GM: 8.0}
