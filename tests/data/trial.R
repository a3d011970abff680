# Makes trial.csv and trial.json: a simulated trial of three arms, analysed by mmrm and emmeans,
# and by conditional means with the jackknife, one subject at a time. Run it in this folder.
library(mmrm)
library(emmeans)
set.seed(2718)
weeks <- c(2, 4, 8, 12)
arms <- c("placebo", "low", "high")
n <- 60
group <- factor(rep(arms, n / 3), arms)
age <- round(rnorm(n, 50, 10))
site <- factor(sample(c("north", "south", "west"), n, TRUE))
baseline <- round(rnorm(n, 30, 4), 1)
noise <- matrix(rnorm(4 * n), n) %*% chol(outer(2:5, 2:5) * 0.7^abs(outer(1:4, 1:4, "-")))
y <- round(0.8 * baseline + 0.1 * age - outer(as.integer(group), weeks) / 4 + noise, 1)
y[runif(4 * n) < 0.04] <- NA
last <- sample(0:4, n, TRUE, c(2, 8, 8, 8, 74))
y[col(y) > last] <- NA
wide <- data.frame(id = 1:n, group, age, site, baseline, y)
names(wide)[5:9] <- c(0, weeks)
write.csv(wide, "trial.csv", row.names = FALSE, quote = FALSE, na = "")

subjects <- data.frame(id = factor(1:n), group, age, site, baseline)
long <- data.frame(subjects[rep(1:n, 4), ], time = factor(rep(weeks, each = n)), y = c(y))
terms <- ~ baseline * time + group * time + age + site
fit <- function(data, own = FALSE, ...) {
  covariance <- cov_struct("us", "time", "id", if (own) "group" else character())
  mmrm(update(terms, y ~ .), data, covariance = covariance, optimizer = "BFGS",
       optimizer_control = list(reltol = 1e-15, maxit = 5000), ...)
}

differences <- function(own) {
  model <- fit(long, own, method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")
  table <- summary(contrast(emmeans(model, ~ group | time), "trt.vs.ctrl"), adjust = "none")
  list(loglik = as.numeric(logLik(model)), estimate = table$estimate, se = table$SE, df = table$df)
}

filled <- function(kept) {
  model <- fit(droplevels(long[long$id %in% kept, ]))
  means <- function(data) matrix(model.matrix(terms, data) %*% coef(model), n)
  own <- means(long)
  reference <- means(transform(long, group = factor("placebo", arms)))
  sigma <- VarCorr(model)
  lapply(c(mar = 1, j2r = 2, cr = 3, cir = 4), function(way) t(sapply(1:n, function(i) {
    seen <- !is.na(y[i, ])
    k <- max(0, which(seen))
    a <- own[i, ]
    r <- reference[i, ]
    gained <- if (k > 0) a[k] - r[k] else 0
    m <- if (k == 4) a else switch(way, a, ifelse(1:4 > k, r, a), r, ifelse(1:4 > k, r + gained, a))
    if (any(seen)) m <- m + sigma[, seen, drop = FALSE] %*% solve(sigma[seen, seen], (y[i, ] - m)[seen])
    m
  })))
}
effect <- function(values, kept) {
  coef(lm(values[kept, 4] ~ group + baseline + age + site, subjects[kept, ]))[2:3]
}
whole <- filled(1:n)
replicates <- lapply(1:n, function(i) filled(setdiff(1:n, i)))
jackknife <- function(completed) {
  own <- sapply(1:n, function(i) effect(completed(replicates[[i]]), -i))
  unname(sqrt((n - 1) / n * rowSums((own - rowMeans(own))^2)))
}
assumed <- sapply(names(whole), simplify = FALSE, function(way) list(
  estimate = unname(effect(whole[[way]], 1:n)),
  se = jackknife(function(each) each[[way]]),
  se_anchored = jackknife(function(each) each$mar + whole[[way]] - whole$mar),
  last_week = whole[[way]][, 4]
))
how <- paste("mmrm", packageVersion("mmrm"), "and emmeans", packageVersion("emmeans"), "by trial.R")
result <- list(how = how, shared = differences(FALSE), own = differences(TRUE), assumed = assumed)
jsonlite::write_json(result, "trial.json", digits = 8, auto_unbox = TRUE)
