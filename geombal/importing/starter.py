def starter_lines(design, motion, material):
    return []
