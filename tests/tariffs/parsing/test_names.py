from tariffs.parsing.names import build_name_key


def test_name_key_ignores_homoglyphs_but_keeps_symbols():
    assert build_name_key("Ρεύµα S1Ν 12Μ") == build_name_key("ΡΕΥΜΑ  s1n 12m")
    assert build_name_key("S1") != build_name_key("S1+")
