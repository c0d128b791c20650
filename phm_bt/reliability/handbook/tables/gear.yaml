handbook: NSWC handbook, chapter 8
taken_from: PHM report, section 5.1.3
tables:
  service:
    in_report: Table 7
    # The AGMA factor C_GV, by prime mover and then by driven member.
    rows:
      uniform: {uniform: 1.00, medium_shock: 1.25, heavy_shock: 1.75}
      medium_shock: {uniform: 1.25, medium_shock: 1.50, heavy_shock: 2.00}
      heavy_shock: {uniform: 1.50, medium_shock: 1.75, heavy_shock: 2.25}
