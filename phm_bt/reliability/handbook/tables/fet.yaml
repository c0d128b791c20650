handbook: MIL-HDBK-217F Notice 2, section 6.9
taken_from: PHM report, section 5.2.2
tables:
  kind:
    in_report: Table 35
    # Failures per million hours.
    rows: {MOSFET: 0.060, JFET: 0.023}
  quality:
    in_report: Table 36
    rows: {JANTXV: 0.5, JANTX: 1.0, JAN: 2.0, lower: 5.0}
  environment:
    in_report: Table 38
    rows: {GB: 1.0, GF: 2.0, GM: 5.0}
