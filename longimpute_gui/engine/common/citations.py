"""Works that more than one method cites, and those that a methods paragraph cites by naming.

Here and beside each method, journals are abbreviated as in PubMed.
"""

from collections.abc import Iterator

SCHNEIDERMAN_1993 = (
    "Schneiderman ED, Kowalski CJ, Willis SM (1993). Regression imputation of missing values in "
    "longitudinal data sets. Int J Biomed Comput 32, 121–133."
)
DEMPSTER_1977 = (
    "Dempster AP, Laird NM, Rubin DB (1977). Maximum likelihood from incomplete data via the EM "
    "algorithm. J R Stat Soc Series B 39, 1–38."
)
LITTLE_RUBIN_1987 = (
    "Little RJA, Rubin DB (1987). Statistical Analysis with Missing Data. New York: Wiley."
)
KENWARD_ROGER_1997 = (
    "Kenward MG, Roger JH (1997). Small sample inference for fixed effects from restricted "
    "maximum likelihood. Biometrics 53, 983–997."
)
BELL_MCCAFFREY_2002 = (
    "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear regression with "
    "multi-stage samples. Surv Methodol 28, 169–181."
)
CARPENTER_2013 = (
    "Carpenter JR, Roger JH, Kenward MG (2013). Analysis of longitudinal trials with protocol "
    "deviation: a framework for relevant, accessible assumptions, and inference via multiple "
    "imputation. J Biopharm Stat 23, 1352–1371."
)
WOLBERS_2022 = (
    "Wolbers M, Noci A, Delmar P, Gower-Page C, Yiu S, Bartlett JW (2022). Standard and "
    "reference-based conditional mean imputation. Pharm Stat 21, 1246–1257."
)
LU_2021 = (
    "Lu K (2021). An alternative implementation of reference-based controlled imputation "
    "procedures. Stat Biopharm Res 13, 483–491."
)

_BY_NAME = {
    "Kenward–Roger": KENWARD_ROGER_1997,
    "McCaffrey": BELL_MCCAFFREY_2002,
    "Welch's df": (
        "Welch BL (1947). The generalization of “Student's” problem when several different "
        "population variances are involved. Biometrika 34, 28–35."
    ),
    "Welch's ANOVA": (
        "Welch BL (1951). On the comparison of several mean values: an alternative approach. "
        "Biometrika 38, 330–336."
    ),
    "Satterthwaite": (
        "Satterthwaite FE (1946). An approximate distribution of estimates of variance "
        "components. Biometrics Bull 2, 110–114."
    ),
    "ANOVA-type": (
        "Brunner E, Dette H, Munk A (1997). Box-type approximations in nonparametric factorial "
        "designs. J Am Stat Assoc 92, 1494–1502."
    ),
    "Fieller": (
        "Fieller EC (1954). Some problems in interval estimation. "
        "J R Stat Soc Series B 16, 175–185."
    ),
    "Newcombe": (
        "Newcombe RG (2011). Propagating imprecision: combining confidence intervals from "
        "independent sources. Commun Stat Theory Methods 40, 3154–3180."
    ),
    "Holm": (
        "Holm S (1979). A simple sequentially rejective multiple test procedure. "
        "Scand J Stat 6, 65–70."
    ),
    "Dunnett": (
        "Dunnett CW (1955). A multiple comparison procedure for comparing several treatments "
        "with a control. J Am Stat Assoc 50, 1096–1121."
    ),
    "Šidák": (
        "Šidák Z (1967). Rectangular confidence regions for the means of multivariate normal "
        "distributions. J Am Stat Assoc 62, 626–633."
    ),
    "Scheffé": (
        "Scheffé H (1953). A method for judging all contrasts in the analysis of variance. "
        "Biometrika 40, 87–104."
    ),
    "tube rule": (
        "Sun J, Loader CR (1994). Simultaneous confidence bands for linear regression and "
        "smoothing. Ann Stat 22, 1328–1345."
    ),
    "(HTZ)": (
        "Pustejovsky JE, Tipton E (2018). Small-sample methods for cluster-robust variance "
        "estimation and hypothesis testing in fixed effects models. "
        "J Bus Econ Stat 36, 672–683."
    ),
    "Barnard–Rubin": (
        "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple imputation. "
        "Biometrika 86, 948–955."
    ),
    "D1 test": (
        "Li KH, Raghunathan TE, Rubin DB (1991). Large-sample significance levels from multiply "
        "imputed data using moment-based statistics and an F reference distribution. J Am Stat "
        "Assoc 86, 1065–1073."
    ),
    "Bliss": (
        "Bliss CI (1939). The toxicity of poisons applied jointly. Ann Appl Biol 26, 585–615."
    ),
    "Bonferroni": "Dunn OJ (1961). Multiple comparisons among means. J Am Stat Assoc 56, 52–64.",
    "Gompertz": (
        "Zwietering MH, Jongenburger I, Rombouts FM, van 't Riet K (1990). Modeling of the "
        "bacterial growth curve. Appl Environ Microbiol 56, 1875–1881."
    ),
}


def cited_in(methods: str) -> Iterator[str]:
    return (citation for name, citation in _BY_NAME.items() if name in methods)
