# Makes dropout.csv and dropout.json. Run it in this folder: Rscript dropout.R
# Needs nlme, clubSandwich, mvtnorm and jsonlite.
library(nlme)
set.seed(7)
times <- c(0, 1, 2, 4, 6, 9)
n <- 16
powers <- cbind(1, times, times^2)
lags <- abs(outer(times, times, "-"))
truth <- powers %*% diag(c(9, 0.6, 0.012)) %*% t(powers) + 0.6 * 0.4^lags
y <- round(mvtnorm::rmvnorm(n, 20 + 2 * times, truth), 2)
y[cbind(c(1, 2, 3, 4, 5, 5, 6, 6, 7, 8), c(2, 3, 4, 1, 5, 6, 5, 6, 6, 6))] <- NA
write.csv(data.frame(id = 1:n, setNames(data.frame(y), times), check.names = FALSE),
          "dropout.csv", row.names = FALSE, na = "", quote = FALSE)
long <- data.frame(id = rep(1:n, each = 6), k = 1:6, t = times, y = c(t(y)))
long <- long[!is.na(long$y), ]
long$visit <- factor(long$k)
tight <- lmeControl(maxIter = 500, msMaxIter = 500, msTol = 1e-14, tolerance = 1e-12)

# The working covariance: a random quadratic, and serially correlated residuals.
fit <- lme(y ~ 0 + visit, long, ~ t + I(t^2) | id, corCAR1(0.3, ~ t | id), control = tight)
x <- model.matrix(~ 0 + visit, long)
covariance <- function(p) {
  factor <- matrix(0, 3, 3)
  factor[lower.tri(factor, TRUE)] <- p[1:6]
  tcrossprod(powers %*% (factor * c(1, 0.1, 0.01))) + exp(p[7]) * plogis(p[8])^lags
}
root <- function(p) t(chol(covariance(p)[long$k, long$k] * outer(long$id, long$id, "==")))
whitened <- function(p) lm(forwardsolve(root(p), long$y) ~ 0 + forwardsolve(root(p), x))
minus_loglik <- function(p) {
  w <- whitened(p)
  sum(log(diag(root(p)))) + sum(log(abs(diag(qr.R(w$qr))))) + sum(resid(w)^2) / 2
}
best <- t(chol(unclass(getVarCov(fit)))) / c(1, 0.1, 0.01)
best <- c(best[lower.tri(best, TRUE)], 2 * log(fit$sigma),
          qlogis(coef(fit$modelStruct$corStruct, FALSE)))
slopes <- sapply(1:8, function(j) {
  step <- 1e-5 * (1:8 == j)
  (coef(whitened(best + step)) - coef(whitened(best - step))) / 2e-5
})
added <- slopes %*% solve(optimHess(best, minus_loglik), t(slopes))
white <- whitened(best)
cr2 <- clubSandwich::vcovCR(white, long$id, "CR2")
changes <- clubSandwich::Wald_test(white, diff(diag(6))[c(1, 3, 5), ], cr2, test = "HTZ")

# A design with a factor by time and a covariate, under structures that the program lacks.
long$treated <- long$id %% 2
long$weight <- sqrt(long$id)
by_gls <- function(...) {
  g <- gls(y ~ 0 + visit + visit:treated + weight, long, ..., control = glsControl(msTol = 1e-14))
  list(loglik = c(logLik(g)), beta = unname(coef(g)), se = unname(sqrt(diag(vcov(g)))),
       terms = names(coef(g)))
}

# Dunnett's p-values, for three comparisons that share the control's error.
shares <- c(0.3, 0.5, 0.7)
correlation <- sqrt(outer(shares, shares)) + diag(1 - shares)
dunnett <- mapply(function(t, df) {
  1 - mvtnorm::pmvt(rep(-t, 3), rep(t, 3), df = df, corr = correlation, maxpts = 1e7,
                    abseps = 1e-7)[1]
}, c(1.2, 2.5, 4.1), c(6, 14, 30))

versions <- sapply(c("nlme", "clubSandwich", "mvtnorm"), function(p) format(packageVersion(p)))
jsonlite::write_json(list(
  how = paste("dropout.R, with", paste(names(versions), versions, collapse = ", ")),
  means = unname(fixef(fit)), loglik = c(logLik(fit)), cr2 = unname(as.matrix(cr2)),
  df = clubSandwich::coef_test(white, cr2)$df_Satt, added = unname(added),
  htz = list(f = changes$Fstat, df2 = changes$df_denom),
  exchangeable = by_gls(corCompSymm(form = ~ 1 | id)),
  heterogeneous_ar1 = by_gls(corAR1(form = ~ k | id), varIdent(form = ~ 1 | visit)),
  dunnett = dunnett
), "dropout.json", digits = 10, auto_unbox = TRUE, pretty = TRUE)
