"""The built-in segmenters."""

from lacpd_bench import hookimpl


@hookimpl
def lacpd_segmenters() -> dict[str, str]:
    return {
        "la-cpd": f"{__name__}.change_points.la_cpd:LaCpd",
        "vcp": f"{__name__}.change_points.la_cpd:Vcp",
        "wcp": f"{__name__}.change_points.la_cpd:Wcp",
        "wcp-aic": f"{__name__}.change_points.la_cpd:WcpAic",
        "calibrated": f"{__name__}.calibrated:Calibrated",
        "senpred": f"{__name__}.senpred:SenPred",
        "voting": f"{__name__}.voting:Voting",
        "texttiling": f"{__name__}.texttiling:TextTiling",
        "pald-scores": f"{__name__}.pald:PaldScores",
        "all-human": f"{__name__}.null:AllHuman",
        "all-llm": f"{__name__}.null:AllLlm",
        "midpoint": f"{__name__}.null:Midpoint",
    }
