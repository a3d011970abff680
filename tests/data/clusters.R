# Makes clusters.csv and clusters.json: Rscript clusters.R, in this folder.
# clubSandwich gets data that are whitened by the working covariance, which R fits by itself.
suppressMessages({library(clubSandwich); library(lme4); library(jsonlite)})
set.seed(20)
times <- 0:3
sizes <- c(3, 9, 14, 5, 11, 12, 4, 8, 16, 6, 13, 7, 10, 12)
cage <- rep(seq_along(sizes), sizes)
n <- length(cage)
wide <- data.frame(
  group = rep(c("a", "b", "c"), c(5, 4, 5))[cage], cage = 100 + cage,
  site = 200 + sample(7, n, TRUE), age = round(rnorm(n, 40, 8))
)
line <- function(count) rnorm(count) + outer(rnorm(count, 0, 0.6), times)
spread <- c(a = 1, b = 2, c = 1.4)[wide$group]
y <- 10 + outer(rep(1, n), times) + line(14)[cage, ] + line(7)[wide$site - 200, ] + 0.05 * wide$age
y <- round(y + spread * (line(n) + matrix(rnorm(4 * n, 0, 0.7), n)), 2)
seen <- outer(sample(2:4, n, TRUE, c(0.15, 0.15, 0.7)), 1:4, ">=")
seen[sample(n, 8), 2] <- FALSE
own <- round(outer(rep(1, n), times) + runif(4 * n, -0.3, 0.3), 2)
write.csv(cbind(wide, y = y, seen = seen + 0, own = own), "clusters.csv", row.names = FALSE)

long <- cbind(wide[rep(1:n, 4), ], id = factor(rep(1:n, 4)), visit = factor(rep(1:4, each = n)),
              y = c(y), own = c(own))[c(seen), ]
long$group <- factor(long$group)
pairs <- rbind(diag(3), c(-1, 1, 0), c(-1, 0, 1), c(0, -1, 1))

# Each group's function of its coefficients, and then the differences.
robust <- function(x, response, covariance_of, id, unit, rows) {
  for (k in split(seq_along(id), id, drop = TRUE)) {
    whiten <- solve(t(chol(covariance_of(k))))
    x[k, ] <- whiten %*% x[k, , drop = FALSE]
    response[k] <- whiten %*% response[k]
  }
  found <- linear_contrast(lm(response ~ 0 + x), "CR2", rows, cluster = unit)
  list(estimate = found$Est, se = found$SE, df = found$df)
}
within_groups <- function(group, x) do.call(cbind, lapply(levels(group), \(g) x * (group == g)))
visits <- model.matrix(~ 0 + visit, long)
change <- pairs %x% t(c(-1, 0, 0, 1))
at <- as.integer(long$visit)

unstructured <- function(formula, part, method) {
  part <- droplevels(part[order(part$id, part$visit), ])
  fit <- nlme::gls(formula, part, nlme::corSymm(form = ~ as.integer(visit) | id),
                   nlme::varIdent(form = ~ 1 | visit), method = method,
                   control = list(opt = "optim", msTol = 1e-15, msMaxIter = 500, apVar = FALSE))
  nlme::getVarCov(fit, individual = names(which.max(table(part$id))))
}
each <- lapply(split(long, long$group), \(part) unstructured(y ~ visit, part, "ML"))
shared <- unstructured(y ~ group * visit + age, long, "REML")

by_unit <- function(unit) {
  gains <- y[, 4] - y[, 1]
  variances <- ave(gains, wide$group, FUN = var)
  complete <- robust(model.matrix(~ 0 + group, wide), gains, \(k) variances[k], 1:n, wide[[unit]], pairs)
  x <- within_groups(long$group, visits)
  dropout <- robust(x, long$y, \(k) each[[long$group[k[1]]]][at[k], at[k]], long$id, long[[unit]], change)
  adjusted <- robust(cbind(x, long$age), long$y, \(k) shared[at[k], at[k]], long$id, long[[unit]],
                     cbind(change, 0))
  lines <- lmer(y ~ group * own + (own | id), long,
                control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-12)))
  z <- cbind(1, long$own)
  of_lines <- \(k) z[k, , drop = FALSE] %*% VarCorr(lines)$id %*% t(z[k, , drop = FALSE]) +
    diag(sigma(lines)^2, length(k))
  mixed <- robust(within_groups(long$group, z), long$y, of_lines, long$id, long[[unit]],
                  pairs %x% t(c(0, 3)))
  list(complete = complete, dropout = dropout, adjusted = adjusted, mixed = mixed)
}
versions <- sapply(c("clubSandwich", "nlme", "lme4"), \(p) paste(p, packageVersion(p)))
write_json(list(how = paste(versions, collapse = ", "), cage = by_unit("cage"), site = by_unit("site")),
           "clusters.json", digits = 10, auto_unbox = TRUE, pretty = TRUE)
