withr::local_seed(3)

test_that("each metric matches its definition", {
  x <- matrix(stats::rnorm(15), 5, dimnames = list(letters[1:5], NULL))
  distances <- as.matrix(stats::dist(x))
  expect_equal(cost_matrix(x), distances^2)
  expect_equal(cost_matrix(x[1:2, ], x, "euclidean"), distances[1:2, ])
  expect_equal(cost_matrix(x, metric = "cosine"), 1 - stats::cov2cor(tcrossprod(x)))
  extreme <- rbind(c(1e200, 1e200), c(1e-200, 0))
  expect_equal(cost_matrix(extreme, metric = "cosine")[1, 2], 1 - sqrt(0.5))
  expect_refusal(cost_matrix(rbind(1, 0), metric = "cosine"), "argument", "Row 2")
  expect_refusal(cost_matrix(x, 1:3), "argument", "3 columns")
})

test_that("equal and nearly equal rows get exact distances", {
  row <- 1e4 + stats::rnorm(50)
  x <- rbind(row, row, row + c(2^-20, rep(0, 49)), deparse.level = 0)
  expect_identical(cost_matrix(x, metric = "euclidean"), 2^-20 * (outer(1:3 == 3, 1:3 == 3, "!=")))
  cosine <- cost_matrix(x, metric = "cosine")
  expect_identical(c(diag(cosine), cosine[1, 2]), rep(0, 4))
  expect_gt(cosine[1, 3], 0)
})

test_that("a grid gives what its dense cost gives", {
  expect_equal(as.matrix(grid_cost(c(3, 2)))[1, ], c(0, 0.25, 1, 1, 1.25, 2))
  grids <- list(
    grid_cost(7), grid_cost(c(5, 4)), grid_cost(c(3, 2, 4)), grid_cost(7, periodic = TRUE),
    grid_cost(c(5, 4), c(0.1, 0.3), c(FALSE, TRUE)), grid_cost(c(4, 1, 5, 3), 0.2, c(TRUE, TRUE, TRUE, FALSE))
  )
  for (grid in grids) {
    masses <- proportions(histogram(prod(grid$dim), 3) * (stats::runif(3 * prod(grid$dim)) > 0.2), 2)
    for (setting in list(list("auto", 0.05), list("vanilla", 0.05), list("log", 5e-4))) {
      control <- list(
        method = setting[[1]], reg = setting[[2]], max_iter = 100, zero_tol = 0, with_grad = TRUE
      )
      both <- \(solve) lapply(list(grid, as.matrix(grid)), solve)
      x <- both(\(cost) sinkhorn(masses[, 1], masses[, 2], cost, control))
      expect_null(x[[1]]$P)
      expect_near(transport_plan(x[[1]]), x[[2]]$P)
      expect_near(x[[1]][c("loss", "cost", "grad_a")], x[[2]][c("loss", "cost", "grad_a")])
      control$method <- sub("vanilla", "parallel", control$method)
      x <- both(\(cost) barycenter(masses[, 1:2], cost, c(0.3, 0.7), masses[, 3], control))
      expect_near(x[[1]][c("b", "grad_w")], x[[2]][c("b", "grad_w")])
      expect_near(x[[1]]$grad_A * masses[, 1:2], x[[2]]$grad_A * masses[, 1:2])
    }
  }
})

test_that("images may come as matrices, a list or an array", {
  masses <- histogram(12, 2)
  images <- array(masses, c(4, 3, 2))
  grid <- grid_cost(c(4, 3))
  expect_identical(
    sinkhorn(images[, , 1], images[, , 2], grid), sinkhorn(masses[, 1], masses[, 2], grid)
  )
  for (sources in list(images, asplit(images, 3))) {
    expect_identical(
      barycenter(sources, grid, c(0.5, 0.5))$b, barycenter(masses, grid, c(0.5, 0.5))$b
    )
  }
  expect_output(print(grid), "4 x 3")
})

test_that("a grid's axes have their own spacing, and may wrap round", {
  expect_equal(as.matrix(grid_cost(c(3, 2), c(2, 5))), cost_matrix(expand.grid(c(0, 2, 4), c(0, 5))))
  expect_equal(as.matrix(grid_cost(24, 1, TRUE))[2, ], pmin(abs(0:23 - 1), 24 - abs(0:23 - 1))^2)
  expect_equal(as.matrix(grid_cost(4, periodic = TRUE))[1, ], c(0, 1, 4, 1) / 16)
  expect_equal(as.matrix(grid_cost(c(3, 3), 1, c(TRUE, FALSE)))[1, ], c(0, 1, 1, 1, 2, 2, 4, 5, 5))
  hour <- \(at) as.numeric(0:23 == at)
  midnight <- barycenter(cbind(hour(22), hour(2)), grid_cost(24, 1, TRUE), c(0.5, 0.5))
  expect_identical(which.max(midnight$b), 1L)
  expect_output(print(grid_cost(c(24, 7), 1, c(TRUE, FALSE))), "spaced by 1 x 1, periodic along axis 1")
  expect_refusal(grid_cost(c(3, 3), c(1, 0)), "argument", "spacing\\[2\\]")
  expect_refusal(grid_cost(c(3, 3), 1:3), "argument", "2 axes")
  expect_refusal(grid_cost(3, periodic = NA), "argument", "periodic")
})

test_that("a grid that was saved with its sides alone lies on the unit cube", {
  saved <- structure(list(dim = c(3L, 2L)), class = "grid_cost")
  expect_identical(as.matrix(saved), as.matrix(grid_cost(c(3, 2))))
  expect_output(print(saved), "3 x 2 points on the unit cube$")
})

test_that("the haversine metric gives kilometres along the Earth", {
  places <- data.frame(lon = stats::runif(30, -180, 180), lat = stats::runif(30, -90, 90))
  half_gap <- \(degrees) sinpi(outer(degrees, degrees, "-") / 360)^2
  angles <- 2 * asin(sqrt(half_gap(places$lat) + tcrossprod(cospi(places$lat / 180)) * half_gap(places$lon)))
  kilometres <- cost_matrix(places, metric = "haversine")
  expect_near(kilometres, 6371.0088 * angles, 1e-7)
  expect_identical(diag(kilometres), numeric(30))
  expect_near(cost_matrix(c(179.5, 0), rbind(c(-179.5, 0), c(-0.5, 0)), "haversine"), c(111.2, 20015.1), 0.02)

  renamed <- data.frame(town = "a", Latitude = places$lat, plate = 1, pickupLng = places$lon)
  expect_identical(cost_matrix(renamed, unname(as.matrix(places)), "haversine"), kilometres)
  expect_identical(cost_matrix(cbind(lat = places$lat, x = places$lon), metric = "haversine"), kilometres)
  masses <- histogram(30, 2)
  solve <- \(cost) sinkhorn(masses[, 1], masses[, 2], cost, list(reg = 500))$cost
  expect_equal(solve(point_cost(places, metric = "haversine")), solve(kilometres))
  expect_refusal(point_cost(cbind(10, c(0, 120)), metric = "haversine"), "argument", "Row 2.*latitude 120")
  expect_refusal(point_cost(diag(3), metric = "haversine"), "argument", "3 columns")
})

test_that("columns of points pair by name, in any case", {
  here <- cbind(lon = c(0, 10), lat = c(50, 52))
  expect_identical(cost_matrix(here, cbind(Lat = c(50, 52), Lon = c(0, 10))), cost_matrix(here))
  expect_identical(cost_matrix(cbind(x = 1, X = 5), cbind(X = 5, x = 1)), matrix(0))
  expect_identical(cost_matrix(here, metric = c("sqeuclidean", "euclidean", "cosine")), cost_matrix(here))
})

test_that("axes and coordinates are found by their names", {
  expect_identical(
    grid_cost(c(x = 2, y = 3), c(y = 10, x = 1), c(y = TRUE, x = FALSE)),
    grid_cost(2:3, c(1, 10), c(FALSE, TRUE))
  )
  expect_refusal(grid_cost(c(lat = 3, lon = 4), periodic = c(lon = TRUE)), "argument", "names of `periodic`")
  for (names in list(c("y", "x"), c("latitud", "longitud"), c("INTPTLAT", "INTPTLONG"))) {
    cities <- `colnames<-`(cbind(c(51.5, 48.9), c(0, 2.35)), names)
    expect_near(cost_matrix(cities, metric = "haversine")[1, 2], 334, 0.5)
  }
})

test_that("arithmetic on a cost that is not stored says what to do", {
  expect_refusal(point_cost(1:3)^2, "argument", "as.matrix")
  expect_refusal(2 * grid_cost(3), "argument", "as.matrix")
})
