"""Each analysis is described once: its options, and how they become a report."""

from gaitportal.cohort.analyses import (
    change,
    comparison,
    correlations,
    cutoff,
    distributions,
    matching,
    mcid,
    overview,
    ranking,
    reliability,
    sample_size,
)

_COHORT = (overview, distributions, comparison, correlations, matching, reliability, sample_size)
ANALYSES = {module.ANALYSIS.key: module.ANALYSIS for module in (*_COHORT, cutoff, ranking, change, mcid)}
AREAS = {
    area: [analysis for analysis in ANALYSES.values() if analysis.area == area]
    for area in ("cohort", "cutoffs", "responsiveness")
}
