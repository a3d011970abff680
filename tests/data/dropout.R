# Makes dropout.csv and dropout.json. Run it in this folder: Rscript dropout.R
# Needs nlme, clubSandwich, mvtnorm, numDeriv and jsonlite.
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
x <- model.matrix(~ 0 + visit, long)

# The means model, written from docs/methods.md. Covariances are in units of the spread.
spread <- sqrt(mean(sweep(y, 2, colMeans(y, TRUE))^2, na.rm = TRUE))
root <- function(s) t(chol(spread^2 * s[long$k, long$k] * outer(long$id, long$id, "==")))
gls_at <- function(s, values) {
  r <- root(s)
  w <- lm.fit(forwardsolve(r, x), forwardsolve(r, values))
  list(means = unname(w$coefficients), errors = chol2inv(qr.R(w$qr)),
       deviance = 2 * sum(log(diag(r))) + 2 * sum(log(abs(diag(qr.R(w$qr))))) +
         sum(w$residuals^2) + (nrow(x) - 6) * log(2 * pi))
}
minimum <- function(start, f) {
  p <- nlminb(start, f)$par
  h <- optimHess(p, f)
  for (step in 1:3) p <- p - solve(h, numDeriv::grad(f, p))
  p
}
information <- function(f, p) numDeriv::hessian(function(d) f(p + d) / 2, 0 * p,
                                                method.args = list(eps = 2e-3, r = 2))
mapped <- function(z) 2 * (z - min(z)) / diff(range(z)) - 1
u <- (mapped(times) + mapped(1:6)) / 2

# The parameters are a, b, c, e, ln l, w0, w1, w2, n0 and n1.
smooth <- function(p, m, v) {
  d <- sqrt(3) * abs(outer(u, u, "-")) / exp(p[5])
  w <- exp(p[6] + p[7] * u + p[8] * u^2)
  tcrossprod(p[1] + p[2] * m) + p[3]^2 * tcrossprod(m) + p[4]^2 * tcrossprod(v) +
    tcrossprod(w) * (1 + d) * exp(-d) + diag(exp(2 * p[9] + 2 * p[10] * u) + 1e-8)
}
penalty <- function(p) {
  (p[5] + 0.3)^2 + (p[6] + 1.5)^2 / 4 + (p[9] + 2.5)^2 / 4 + sum(p[c(7, 8, 10)]^2) +
    sum(p[1:4]^2) / 20
}
start <- c(0.8, 0.3, 0.2, 0.8, -0.3, -1.2, 0, 0, -1.5, 0)
pull <- function(s, toward) 4 * (6 + 2) * (c(determinant(s)$modulus) + sum(solve(s) * toward))

means_model <- function(shifts) {
  values <- long$y + shifts[long$k]
  m <- u
  v <- 0 * u
  penalised <- function(p) gls_at(smooth(p, m, v), values)$deviance + penalty(p)
  first <- gls_at(smooth(minimum(start, penalised), m, v), values)
  off_line <- diag(6) - tcrossprod(qr.Q(qr(cbind(1, u))))
  bends <- sum((off_line %*% first$means)^2) > 5 * sum(off_line * first$errors)
  if (bends) {
    m <- mapped(first$means) * sign(cov(first$means, u))
    v <- (m[c(2:6, 6)] - m[c(1, 1:5)]) / (u[c(2:6, 6)] - u[c(1, 1:5)])
    v <- v / max(abs(v))
  }
  theta <- minimum(start, penalised)
  kernel <- smooth(theta, m, v)

  # The blend, as L (I + A) L' with K = L L' and A symmetric.
  free <- function(a) {
    half <- matrix(0, 6, 6)
    half[lower.tri(half, TRUE)] <- a
    t(chol(kernel)) %*% (diag(6) + (half + t(half)) / 4) %*% chol(kernel)
  }
  blending <- function(a) gls_at(free(a), values)$deviance + pull(free(a), kernel)
  best <- minimum(rep(0, 21), blending)

  # What the errors of the blend, and through it those of K, add to the means' covariance.
  slopes <- numDeriv::jacobian(function(a) gls_at(free(a), values)$means, best)
  of_blend <- solve(information(blending, best))
  joint <- information(function(q) pull(free(q[1:21]), smooth(q[-(1:21)], m, v)), c(best, theta))
  passed <- slopes %*% of_blend %*% joint[1:21, -(1:21)]
  added <- slopes %*% of_blend %*% t(slopes) +
    passed %*% solve(information(penalised, theta), t(passed))

  r <- root(free(best))
  white <- lm(forwardsolve(r, values) ~ 0 + forwardsolve(r, x))
  cr2 <- clubSandwich::vcovCR(white, long$id, "CR2")
  changes <- clubSandwich::Wald_test(white, diff(diag(6))[c(1, 3, 5), ], cr2, test = "HTZ")
  list(shifts = shifts, bends = bends, kernel = spread^2 * kernel, blend = spread^2 * free(best),
       means = unname(coef(white)), loglik = -gls_at(kernel, values)$deviance / 2,
       cr2 = unname(as.matrix(cr2)), df = clubSandwich::coef_test(white, cr2)$df_Satt,
       added = added, htz = list(f = changes$Fstat, df2 = changes$df_denom))
}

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
  # Far from 0, so that the log scale plays no part.
  straight = means_model(rep(100, 6)), bent = means_model(c(100, 109, 112, 103, 86, 70)),
  exchangeable = by_gls(corCompSymm(form = ~ 1 | id)),
  heterogeneous_ar1 = by_gls(corAR1(form = ~ k | id), varIdent(form = ~ 1 | visit)),
  dunnett = dunnett
), "dropout.json", digits = 10, auto_unbox = TRUE, pretty = TRUE)
