# Times one of R's packages: Rscript peers.R JOB FILE. Prints seconds.
# The file's columns are the group, the cluster and then the values.
arguments <- commandArgs(trailingOnly = TRUE)
wide <- as.matrix(read.csv(arguments[2], header = FALSE, na.strings = "nan"))
values <- wide[, -(1:2)]
stacked <- function(values) {
  na.omit(data.frame(
    y = c(values), id = factor(c(row(values))), visit = c(col(values)),
    time = factor(c(col(values))), t = c(scale(c(col(values)))),
    group = factor(wide[, 1]), cluster = factor(wide[, 2]), baseline = wide[, 3]
  ))
}
long <- stacked(values)
long <- long[order(long$id, long$visit), ]
later <- stacked(values[, -1])
trial <- y ~ baseline * time + group * time + us(time | id)
clustered <- function(correlation, weights) {
  fit <- gls(y ~ group * time, long, correlation = correlation, weights = weights)
  coef_test(fit, "CR2", cluster = long$cluster, test = "Satterthwaite")
}

jobs <- list(
  norm = function() {
    prepared <- norm::prelim.norm(values)
    start <- norm::em.norm(prepared, showits = FALSE)
    norm::rngseed(1)
    for (k in 1:20) norm::imp.norm(prepared, norm::da.norm(prepared, start, steps = 5), values)
  },
  mice = function() mice::mice(values, m = 5, printFlag = FALSE),
  lme4 = function() {
    lme4::lmer(y ~ t + I(t^2) + (t + I(t^2) | id), long,
               control = lme4::lmerControl(calc.derivs = FALSE))
  },
  mmrm = function() mmrm(trial, later, method = "Kenward-Roger", vcov = "Kenward-Roger-Linear"),
  mmrm_jackknife = function() for (one in c("", levels(later$id))) mmrm(trial, later[later$id != one, ]),
  clubSandwich = function() clustered(corSymm(form = ~ visit | id), varIdent(form = ~ 1 | time)),
  clubSandwich_ar1 = function() clustered(corAR1(form = ~ visit | id), NULL)
)

package <- sub("_.*", "", arguments[1])
suppressMessages(for (each in c(package, "nlme")) library(each, character.only = TRUE))
if (package == "mmrm") {  # its first fit loads a compiled model
  invisible(mmrm(y ~ time + us(time | id), droplevels(long[long$visit < 3, ])))
}
once <- function() sum(system.time(jobs[[arguments[1]]]())[c("user.self", "sys.self")])
first <- once()
cat(if (first > 5) first else min(first, replicate(4, once())))
