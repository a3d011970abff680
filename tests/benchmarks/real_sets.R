# Exports real longitudinal data sets from R's packages: Rscript real_sets.R FOLDER
#
# Each is a wide CSV of its complete subjects, in FOLDER/tune or FOLDER/held. A name up to its "_"
# is a family of related sets. In alphabetical order the families go to the two halves in turn, so
# a new family moves those after it. Methods are tuned on the first half only.
# Needs carData, doBy, faraway, fda, geepack, lme4, MASS, nlme and survival, for their data alone.

from <- function(package, name, file = name) {
  place <- new.env()
  data(list = file, package = package, envir = place)
  if (is.data.frame(place[[name]])) as.data.frame(place[[name]]) else place[[name]]
}

# The complete subjects at the times to `keep`. Values that share a subject and a time are averaged.
wide <- function(value, id, time, group = "all", keep = sort(unique(time))) {
  id <- factor(id, unique(id))
  values <- tapply(value, list(id, factor(time, keep)), mean)
  groups <- rep_len(as.character(group), length(id))[!duplicated(id)]
  set <- data.frame(id = seq_along(groups), group = groups, values, check.names = FALSE)
  set[complete.cases(set), ]
}

by_rows <- function(values, times, group = "all", ...) {
  values <- as.matrix(values)
  wide(c(values), c(row(values)), times[col(values)], group, ...)
}

# Where subjects' times differ a little, each visit takes its median time.
nominal <- function(time, id) {
  signif(ave(time, ave(time, id, FUN = seq_along), FUN = median), 3)
}

heights <- function(ages) with(from("fda", "growth"), by_rows(
  t(cbind(hgtm, hgtf)), age, rep(c("boy", "girl"), c(ncol(hgtm), ncol(hgtf))), keep = ages
))
pigs <- from("geepack", "dietox")
cows <- subset(from("doBy", "milkman"), ampm == 1 & !is.na(my) & !is.na(scc))
cows <- subset(cows, lactno == ave(lactno, cowno, FUN = min))
cows <- cows[order(cows$cowno, cows$dfc), ]
cows$day <- 30 * (cows$dfc %/% 30)
cows <- cows[!duplicated(cows[c("cowno", "day")]), ]
liver <- transform(from("survival", "pbcseq", "pbc"), year = round(day / 365.25 * 2) / 2)
liver <- liver[!duplicated(liver[c("id", "year")]), ]

sets <- list(
  # Height in childhood and adolescence. Tuddenham and Snyder, Univ Calif Publ Child Dev 1 (1954)
  berkeley_child = heights(1:8),
  berkeley_teen = heights(9:18),
  # Girls' hours of exercise. Blackmore and Davis, York University, through carData
  blackmore = with(from("carData", "Blackmore"), wide(exercise, subject, age, group, 4:7 * 2)),
  # Rats' weight. Crowder and Hand, Analysis of Repeated Measures (1990)
  bodyweight = with(from("nlme", "BodyWeight"), wide(weight, Rat, Time, Diet)),
  # Chicks' weight. Crowder and Hand (1990)
  chickweight = with(from("datasets", "ChickWeight"), wide(weight, Chick, Time, Diet)),
  # Grasses' uptake at rising CO2. Potvin, Lechowicz and Tardif, Ecology 71 (1990)
  co2 = with(from("datasets", "CO2"), wide(uptake, Plant, conc, Type)),
  # Filtration at rising pressure. Vonesh and Carter, Biometrics 48 (1992)
  dialyzer = with(from("nlme", "Dialyzer"), wide(rate, Subject, nominal(pressure, Subject), QB)),
  # Pigs' total feed and weight. Lauridsen, Højsgaard and Sørensen, J Anim Sci 77 (1999)
  dietox_feed = with(pigs, wide(Feed, Pig, Time, Cu, 2:12)),
  dietox_weight = with(pigs, wide(Weight, Pig, Time, Cu)),
  # Seizure counts. Thall and Vail, Biometrics 46 (1990)
  epilepsy = with(from("MASS", "epil"), wide(y, subject, 2 * period, trt)),
  # Boys' knee angle through a stride. Olshen et al., Ann Statist 17 (1989)
  gait = by_rows(t(from("fda", "gait")[, , 2]), 1:20, keep = seq(1, 19, 2)),
  # Blood glucose of 7 people on 2 days, and of 6 after 6 meals; a row is one series.
  # Hand and Crowder, Practical Longitudinal Data Analysis (1996)
  glucose_alcohol = with(from("nlme", "Glucose2"), wide(glucose, paste(Subject, Date), Time, Date)),
  glucose_meal = with(from("nlme", "Glucose"), wide(conc, paste(Subject, Meal), Time)),
  # Ratings from 1 to 3. Koch's trial, through geepack, which gives no source
  koch = with(from("geepack", "koch"), wide(y, id, day, trt)),
  # Pines' height. Kung, Proc Statistical Computing Section, ASA (1986)
  loblolly = with(from("datasets", "Loblolly"), wide(height, Seed, age)),
  # Protein in cows' milk. Diggle, Liang and Zeger, Analysis of Longitudinal Data (1994)
  milk = with(from("nlme", "Milk"), wide(protein, Cow, Time, Diet, 1:14)),
  # Somatic cells and yield at one milking a month. Friggens et al., J Dairy Sci 90 (2007)
  milkman_cells = with(cows, wide(scc, cowno, day, race, 0:7 * 30)),
  milkman_yield = with(cows, wide(my, cowno, day, race, 0:7 * 30)),
  # Nepali children's weight every four months. West et al., J Nutr 127 (1997)
  nepali = with(from("faraway", "nepali"), wide(wt, id, 4 * ave(id, id, FUN = seq_along) - 4, sex)),
  # A distance in children's skulls. Potthoff and Roy, Biometrika 51 (1964)
  orthodont = with(from("nlme", "Orthodont"), wide(distance, Subject, age, Sex)),
  # Mares' follicles through a cycle. Pierson and Ginther, Anim Reprod Sci 14 (1987)
  ovary = with(from("nlme", "Ovary"), wide(
    follicles, Mare, ave(Time, Mare, FUN = seq_along), keep = seq(1, 25, 3)
  )),
  # Boys' height. Pinheiro and Bates, Mixed-Effects Models in S and S-PLUS (2000)
  oxboys = with(from("nlme", "Oxboys"), wide(height, Subject, nominal(age, Subject))),
  # Albumin, bilirubin and platelets in liver disease. Murtaugh et al., Hepatology 20 (1994)
  pbc_albumin = with(liver, wide(albumin, id, year, trt, c(0, 0.5, 1:4))),
  pbc_bilirubin = with(liver, wide(bili, id, year, trt, c(0, 0.5, 1:4))),
  pbc_platelets = with(liver, wide(platelet, id, year, trt, c(0, 0.5, 1:4))),
  # Incomes. Hill, The Panel Study of Income Dynamics (1992)
  psid = with(from("faraway", "psid"), wide(income, person, year, sex, seq(68, 82, 2))),
  # Blood pressure of 5 rabbits in 2 runs, at doubling doses. Ludbrook, Cardiovasc Res 28 (1994)
  rabbit = with(from("MASS", "Rabbit"), wide(BPchange, Run, log2(Dose / 6.25), Treatment)),
  # Young rats' weight. Box, Biometrics 6 (1950)
  ratdrink = with(from("faraway", "ratdrink"), wide(wt, subject, weeks, treat)),
  # Ratings of breathing from 1 to 3. Miller, Davis and Landis, Biometrics 49 (1993)
  respdis = with(from("geepack", "respdis"), by_rows(cbind(y1, y2, y3, y4), 1:4, trt)),
  # Spruces' log size in two summers. Diggle, Liang and Zeger (1994)
  sitka_1988 = with(from("MASS", "Sitka"), wide(size, tree, Time, treat)),
  sitka_1989 = with(from("MASS", "Sitka89"), wide(size, tree, Time, treat)),
  # Reaction times. Belenky et al., J Sleep Res 12 (2003)
  sleepstudy = with(from("lme4", "sleepstudy"), wide(Reaction, Subject, Days)),
  # Leaf weight. Davidian and Giltinan, Nonlinear Models for Repeated Measurement Data (1995)
  soybean = with(subset(from("nlme", "Soybean"), Year == 1989), wide(weight, Plot, Time, Variety)),
  # Theophylline after a dose. Boeckmann, Sheiner and Beal, NONMEM Users Guide V (1994)
  theoph = with(
    subset(from("datasets", "Theoph"), Time > 0), wide(conc, Subject, nominal(Time, Subject))
  )
)

families <- sub("_.*", "", names(sets))
turn <- match(families, sort(unique(families), method = "radix"))
for (k in seq_along(sets)) {
  set <- sets[[k]]
  if (nrow(set) < 10 || !(ncol(set) - 2) %in% 4:20) stop(names(sets)[k], " has the wrong size")
  folder <- file.path(commandArgs(trailingOnly = TRUE)[1], c("held", "tune")[1 + turn[k] %% 2])
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  write.csv(set, file.path(folder, paste0(names(sets)[k], ".csv")), row.names = FALSE)
}
