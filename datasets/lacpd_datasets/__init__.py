"""The built-in datasets."""

from lacpd_bench import hookimpl


@hookimpl
def lacpd_datasets() -> dict[str, str]:
    return {
        "claude-squad": "lacpd_datasets.claude:ClaudeSquad",
        "claude-wp": "lacpd_datasets.claude:ClaudeWp",
        "claude-xsum": "lacpd_datasets.claude:ClaudeXsum",
        "file": "lacpd_datasets.file:File",
        "pairs": "lacpd_datasets.pairs:Pairs",
    }
