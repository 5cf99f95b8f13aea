"""A step in words, without its times, as the page's cards must give it."""

from busopt.common.wording import hours


def in_words(steps, step):
    kind, where = step.kind, steps.where(step)
    at = f" at {where}" if where else ""
    if kind in ("take bus", "leave bus"):
        relief = steps.relief(step)
        return f"{kind.capitalize()} {step.bus}{at}{'; ' * bool(relief)}{relief}"
    if kind in ("sign on", "sign off"):
        return f"{kind.capitalize()}{at}"
    if kind in ("break", "wait", "stand"):
        return f"{kind.capitalize()}{at}, {hours(step.end - step.start)}"
    if kind == "at depot":
        return f"At the depot, {hours(step.end - step.start)}"
    if kind == "travel":
        return f"Travel without a bus, {where}"
    km = f"{step.km:,.1f} km" if step.km else ""
    return ", ".join(filter(None, (kind.capitalize(), where, km)))
