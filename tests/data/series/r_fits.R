# Writes r_fits.json. Run it in this folder, with Rscript.
series <- function(name) read.csv(paste0(name, ".csv"))$value
lh <- series("lh"); huron <- series("lake_huron"); nile <- series("nile"); air <- series("log_air_passengers")
tight <- list(reltol = 1e-14, maxit = 2000)
listed <- function(x) paste0("[", paste(formatC(x, digits = 12, format = "g", width = 1), collapse = ", "), "]")
entry <- function(name, ...) {
  fields <- list(...)
  sprintf('"%s": {%s}', name, paste0('"', names(fields), '": ', sapply(fields, listed), collapse = ", "))
}
fitted <- function(name, y, ..., newxreg = NULL) {
  fit <- do.call(arima, list(y, ..., optim.control = tight))
  ahead <- predict(fit, 6, newxreg = newxreg)
  count <- sum(fit$mask[seq_len(sum(fit$arma[1:4]))])
  test <- Box.test(residuals(fit), 10, "Ljung-Box", fitdf = count)
  entry(name, coef = coef(fit)[fit$mask], se = sqrt(diag(fit$var.coef)), sigma2 = fit$sigma2, loglik = fit$loglik,
        forecast = ahead$pred, forecast_se = ahead$se, ljung_box = c(test$statistic, test$parameter, test$p.value))
}
errors <- function(scheme, h) {
  first <- arima(huron[1:88], c(1, 0, 1), optim.control = tight)
  sapply(88:(98 - h), function(origin) {
    start <- if (scheme == "rolling") origin - 87 else 1
    fit <- if (scheme == "fixed") arima(huron[1:origin], c(1, 0, 1), fixed = coef(first), transform.pars = FALSE)
           else arima(huron[start:origin], c(1, 0, 1), optim.control = tight)
    ahead <- predict(fit, h)
    c(huron[origin + h] - ahead$pred[h], ahead$se[h]^2 * if (scheme == "fixed") first$sigma2 / fit$sigma2 else 1)
  })
}
accuracy <- function(scheme, h) {
  e <- errors(scheme, h)
  c(mean(e[1, ]^2), mean(e[2, ]), mean(abs(e[1, ])), 100 * mean(abs(e[1, ] / huron[(88 + h):98])))
}
change <- diff(huron); at <- 3:97
unit_root <- lm(change[at] ~ huron[at] + at + change[at - 1] + change[at - 2])
line <- lm(huron ~ seq_along(huron)); walker <- ar.yw(huron, FALSE, 2)
quarter <- function(t) cbind(t %% 4 == 1) + 0
entries <- c(
  fitted("arma", lh, c(1, 0, 1)),
  fitted("css", lh, c(1, 0, 1), method = "CSS"),
  fitted("trend", huron, c(2, 0, 0), xreg = 1:98, newxreg = 99:104),
  fitted("drift", nile, c(1, 1, 1), xreg = 1:100, newxreg = 101:106),
  fitted("subset", lh, c(3, 0, 0), fixed = c(NA, 0, NA, NA), transform.pars = FALSE),
  fitted("known", lh, c(1, 0, 1), fixed = c(0.3, NA, NA), transform.pars = FALSE),
  fitted("dummy", lh, c(1, 0, 0), xreg = quarter(1:48), newxreg = quarter(49:54)),
  fitted("seasonal", air, c(1, 1, 0), seasonal = list(order = c(1, 1, 1), period = 12)),
  fitted("seasonal_css", air, c(0, 1, 1), seasonal = list(order = c(0, 1, 1), period = 12), method = "CSS"),
  entry("yule_walker", coef = walker$ar, sigma2 = walker$var.pred, se = sqrt(diag(walker$asy.var.coef))),
  entry("detrended", line = coef(line), acf = acf(residuals(line), 5, plot = FALSE)$acf,
        dickey_fuller = coef(summary(unit_root))[2, 3]),
  entry("differenced", acf = acf(diff(diff(air), 12), 13, plot = FALSE)$acf),
  sapply(c("recursive", "rolling", "fixed"), function(s) entry(s, one = accuracy(s, 1), two = accuracy(s, 2)))
)
writeLines(c("{", paste(entries, collapse = ",\n"), "}"), "r_fits.json")
