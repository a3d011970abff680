# Fills each CSV in a folder, in place, with the mean of five of mice's draws:
# Rscript accuracy.R FOLDER. The first column is the group. What mice cannot fill stays NaN.
for (path in list.files(commandArgs(trailingOnly = TRUE)[1], full.names = TRUE)) {
  study <- read.csv(path, header = FALSE, na.strings = "nan")
  times <- names(study)[-1]
  study$V1 <- if (length(unique(study$V1)) > 1) factor(study$V1)
  filled <- tryCatch({
    draws <- suppressWarnings(mice::mice(study, m = 5, seed = 1, printFlag = FALSE))
    Reduce(`+`, lapply(1:5, function(k) mice::complete(draws, k)[times])) / 5
  }, error = function(problem) {
    if (inherits(problem, "packageNotFoundError")) stop(problem)
    study[times]
  })
  write.table(filled, path, sep = ",", na = "nan", row.names = FALSE, col.names = FALSE)
}
