handbook: MIL-HDBK-217F Notice 2, section 11.2
taken_from: PHM report, section 5.2.5
tables:
  kind:
    in_report: Table 52
    # Failures per million hours.
    rows: {fixed: 0.000030, variable: 0.000050}
  quality:
    in_report: Table 53
    rows: {S: 0.03, R: 0.1, P: 0.3, M: 1.0, MIL-SPEC: 1.0, lower: 3.0}
  environment:
    in_report: Table 55
    rows: {GB: 1.0, GF: 6.0, GM: 12.0}
