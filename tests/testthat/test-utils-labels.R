places <- cost_matrix(c(north = 0, centre = 1, south = 5))
supply <- proportions(table(rep(c("north", "centre", "south"), c(6, 3, 1))))
demand <- proportions(table(rep(c("north", "centre", "south"), c(1, 1, 8))))
in_order <- function(x) c(x)[rownames(places)]

test_that("masses are matched to a cost's bins by name", {
  # On a line the exact plan is monotone: 0.1 * 1 + 0.4 * 25 + 0.3 * 16.
  expect_near(sinkhorn(supply, demand, places, tight(reg = 0.01))$cost, 14.9, 1e-6)
  for (cost in list(places, point_cost(c(north = 0, centre = 1, south = 5)))) {
    for (solver in list(sinkhorn, sinkhorn_batch, sinkhorn_divergence)) {
      expect_identical(solver(supply, demand, cost), solver(in_order(supply), in_order(demand), cost))
    }
  }
  expect_identical(
    sinkhorn_divergence(in_order(supply), demand, unname(places)), sinkhorn_divergence(supply, demand, places)
  )
  expect_near(sinkhorn_divergence(supply, demand, places[, 3:1]), sinkhorn_divergence(supply, demand, places))
})

test_that("so are a barycenter's sources, weights, costs and target", {
  sources <- cbind(old = in_order(supply), new = in_order(demand))
  solve <- \(sources, cost, w, target) barycenter(sources, cost, w, target, list(with_grad = TRUE, reg = 1))
  expected <- solve(sources, places, c(0.2, 0.8), in_order(demand))
  shuffled <- list(old = supply, new = rev(c(demand)))
  expect_identical(solve(shuffled, places, c(new = 0.8, old = 0.2), demand), expected)
  costs <- list(new = 2 * places[3:1, 3:1], old = places)
  expect_near(
    solve(shuffled, costs, c(new = 0.8, old = 0.2), demand)$b,
    solve(unname(sources), list(unname(places), 2 * unname(places)), c(0.2, 0.8), unname(sources[, 2]))$b
  )
})

test_that("so are starting potentials, and the columns of points", {
  solved <- sinkhorn(supply, demand, places, tight())
  expect_identical(sinkhorn(supply, demand, places, list(init = list(g = rev(solved$g))))$iter, 1L)
  x <- data.frame(east = 0, north = 10)
  expect_equal(c(cost_matrix(x, data.frame(north = 14, east = 3))), 25)
})

test_that("names that only overlap pair by position, with a warning if that splits a name", {
  renamed <- c(south = 0.2, middle = 0.3, north = 0.5)
  expect_warning(found <- sinkhorn(renamed, demand, places), "\"south\" is paired with \"north\"")
  expect_identical(found$cost, sinkhorn(unname(renamed), demand, places)$cost)
  expect_silent(sinkhorn(c(a = 0.2, b = 0.3, c = 0.5), demand, places))
})

test_that("an image of the wrong shape is refused, alone or in a list", {
  wide <- matrix(1 / 1200, 20, 60)
  grid <- grid_cost(c(60, 20))
  for (images in list(wide, list(wide, wide), list(t(wide), wide), array(wide, c(20, 60, 2)))) {
    expect_refusal(barycenter(images, grid, c(0.5, 0.5)), "argument", "the grid is 60 x 20")
    expect_refusal(sinkhorn_batch(images, t(wide), grid), "argument", "the grid is 60 x 20")
  }
  expect_refusal(barycenter(list(wide, wide), list(grid, grid), c(0.5, 0.5)), "argument", "the grid is")
  expect_refusal(sinkhorn_batch(list(t(wide), wide), c(wide), as.matrix(grid)), "argument", "differ in shape")
  expect_length(barycenter(list(t(wide), c(wide)), grid, c(0.5, 0.5))$b, 1200)
})
