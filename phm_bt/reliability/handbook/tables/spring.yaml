handbook: NSWC handbook, chapter 4
taken_from: PHM report, section 5.1.1
tables:
  rigidity:
    in_report: Table 3
    # C_G.
    rows:
      music_wire: 1.08
      hard_drawn_steel: 1.00
      chrome_steel: 0.92
      silicon_manganese: 0.83
      stainless_302: 0.67
      stainless_304: 0.67
      stainless_316: 0.67
      stainless_17_7_ph: 0.76
      stainless_420: 0.88
      stainless_431: 0.97
      brass: 0.08
      phosphor_bronze: 0.14
      beryllium_copper: 0.23
      inconel: 0.76
      monel: 0.56
  strength:
    in_report: Table 4
    # C_Y.
    rows:
      brass: 5.15
      phosphor_bronze: 3.51
      monel_400: 2.25
      inconel_600: 1.74
      monel_k500: 1.28
      beryllium_copper: 1.00
      stainless_17_7_ph: 0.74
      hard_drawn_steel: 0.68
      stainless_302: 0.59
      spring_temper_steel: 0.47
      chrome_silicon: 0.36
      music_wire: 0.27
