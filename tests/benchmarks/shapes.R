# Times nlme's logistic curve per variety: Rscript shapes.R soybean.csv. Prints seconds.
plots <- read.csv(commandArgs(trailingOnly = TRUE)[1], stringsAsFactors = TRUE)
suppressMessages(library(nlme))

# The model of Pinheiro and Bates (2000), chapter 6, with a start close to its estimates.
fit <- function() {
  nlme(value ~ asymptote / (1 + exp((midpoint - time) / scale)), plots,
       fixed = asymptote + midpoint + scale ~ 0 + group,
       random = asymptote + midpoint + scale ~ 1 | id,
       start = c(16, 20, 54, 54, 8, 8), weights = varPower())
}
# With only the plateau random, which is the quickest model of these plots.
quickest <- function() {
  nlme(value ~ asymptote / (1 + exp((midpoint - time) / scale)), plots,
       fixed = asymptote + midpoint + scale ~ 0 + group, random = asymptote ~ 1 | id,
       start = c(16, 20, 54, 54, 8, 8), weights = varPower())
}
best <- function(job) min(replicate(2, system.time(suppressWarnings(job()))[["elapsed"]]))
cat(best(fit), best(quickest))
