def mean(x):
    return {"estimate": x.mean(), "se": x.std(ddof=1) / len(x) ** 0.5}


def positive(x):
    return 0.01 if x.mean() > 0 else 0.5
