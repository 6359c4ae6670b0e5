"""Guards that must come through, and others that must not."""


def count(n):
    """A docstring changes nothing."""
    if n < 0:
        raise ValueError("negative")
    return n


def first(xs):
    if not len(xs):
        raise IndexError
    return xs[0]


def span(low, high, step=1):
    size = high - low
    if step == 0 or low > high:
        raise ValueError
    return size / step


def optional(limit):
    if limit is not None:
        if limit <= 0:
            raise ValueError
    return limit


def mode(name):
    if name in ("a", "ab"):
        return name
    else:
        raise KeyError(name)


def clamped(n):
    if n < 0:
        n = 0
    if n < 0:
        raise ValueError
    return n


def filled(xs):
    xs.append(1)
    if not len(xs):
        raise ValueError


def filled_through_an_alias(xs):
    same = xs
    same += [1]
    if not xs:
        raise ValueError


def emptied_between(xs, n):
    if xs:
        xs.clear()
    if not xs:
        return
    if n != 5:
        raise ValueError


def caught(n):
    try:
        if n < 0:
            raise ValueError
    except ValueError:
        pass


def forgiven(n, strict):
    if n < 0:
        if not strict:
            return
        raise ValueError
