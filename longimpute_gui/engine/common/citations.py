"""Works that more than one method cites."""

SCHNEIDERMAN_1993 = (
    "Schneiderman ED, Kowalski CJ, Willis SM (1993). Regression imputation of missing values in "
    "longitudinal data sets. Int J Biomed Comput 32."
)
DEMPSTER_1977 = (
    "Dempster AP, Laird NM, Rubin DB (1977). Maximum likelihood from incomplete data via the EM "
    "algorithm. J R Stat Soc B 39, 1–38."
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
    "multi-stage samples. Survey Methodology 28, 169–181."
)
CARPENTER_2013 = (
    "Carpenter JR, Roger JH, Kenward MG (2013). Analysis of longitudinal trials with protocol "
    "deviation: a framework for relevant, accessible assumptions, and inference via multiple "
    "imputation. Journal of Biopharmaceutical Statistics 23, 1352–1371."
)
WOLBERS_2022 = (
    "Wolbers M, Noci A, Delmar P, Gower-Page C, Yiu S, Bartlett JW (2022). Standard and "
    "reference-based conditional mean imputation. Pharmaceutical Statistics 21, 1246–1257."
)
LU_2021 = (
    "Lu K (2021). An alternative implementation of reference-based controlled imputation "
    "procedures. Statistics in Biopharmaceutical Research 13, 483–491."
)
