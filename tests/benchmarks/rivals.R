# Times one of R's packages on a matrix: Rscript rivals.R JOB FILE STEPS. Prints seconds.
arguments <- commandArgs(trailingOnly = TRUE)
values <- as.matrix(read.csv(arguments[2], header = FALSE, na.strings = "nan"))
steps <- as.integer(arguments[3])
long <- na.omit(data.frame(
  y = c(values), id = factor(c(row(values))), t = c(scale(c(col(values))))
))

jobs <- list(
  Amelia = function() Amelia::amelia(values, m = 20, p2s = 0),
  mice = function() mice::mice(values, m = 20, method = "norm", printFlag = FALSE),
  norm = function() {
    prepared <- norm::prelim.norm(values)
    start <- norm::em.norm(prepared, showits = FALSE)
    norm::rngseed(1)
    for (k in 1:20) norm::imp.norm(prepared, norm::da.norm(prepared, start, steps = steps), values)
  },
  lme4 = function() {
    lme4::lmer(y ~ t + I(t^2) + (t + I(t^2) | id), long,
               control = lme4::lmerControl(calc.derivs = FALSE))
  }
)

invisible(loadNamespace(arguments[1]))
cat(min(replicate(2, system.time(jobs[[arguments[1]]]())[["elapsed"]])))
