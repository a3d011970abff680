# Makes kenward_roger.json from orthodont_lr.csv. Run it in this folder: Rscript kenward_roger.R
# Needs mmrm and jsonlite.
wide <- read.csv("orthodont_lr.csv")
long <- data.frame(id = factor(wide[[1]]), sex = factor(wide[[2]]),
                   t = rep(c(8, 10, 12, 14), each = nrow(wide)), y = unlist(wide[3:6]))
long$visit <- factor(long$t)
fit <- mmrm::mmrm(y ~ (t + I(t^2)) * sex + us(visit | id), long, method = "Kenward-Roger",
                  vcov = "Kenward-Roger-Linear", optimizer = "nlminb")
test <- function(terms) mmrm::df_md(fit, diag(6)[terms, ])
jsonlite::write_json(
  list(how = paste("kenward_roger.R, with mmrm", packageVersion("mmrm")),
       equal = test(4:6), parallel = test(5:6)),
  "kenward_roger.json", digits = 10, auto_unbox = TRUE, pretty = TRUE)
