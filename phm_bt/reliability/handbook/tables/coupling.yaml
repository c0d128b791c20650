handbook: NSWC handbook, chapter 17
taken_from: PHM report, section 5.1.7
tables:
  service:
    in_report: Table 17
    # C_SF, by driven machinery and then by torque.
    rows:
      uniform: {normal: 1.1, high: 1.2}
      light_shock: {normal: 1.2, high: 1.3}
      medium_shock: {normal: 1.3, high: 1.4}
      heavy_shock: {normal: 1.4, high: 1.5}
