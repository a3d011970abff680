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
