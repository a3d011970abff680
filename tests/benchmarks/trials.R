# Times mmrm on a wide file of group, baseline and later values: Rscript trials.R JOB FILE.
# Prints seconds.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(mmrm))
wide <- as.matrix(read.csv(arguments[2], header = FALSE, na.strings = "nan"))
values <- wide[, -(1:2)]
long <- na.omit(data.frame(
  y = c(values), id = factor(c(row(values))), time = factor(c(col(values))),
  group = factor(wide[, 1]), baseline = wide[, 2]
))
model <- y ~ baseline * time + group * time + us(time | id)

jobs <- list(
  fit = function() mmrm(model, long, method = "Kenward-Roger", vcov = "Kenward-Roger-Linear"),
  jackknife = function() {
    for (left_out in c("", levels(long$id))) mmrm(model, long[long$id != left_out, ])
  }
)
invisible(mmrm(y ~ time + us(time | id), droplevels(long[as.integer(long$time) < 3, ])))
cat(system.time(jobs[[arguments[1]]]())[["elapsed"]])
