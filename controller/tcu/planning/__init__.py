"""The prediction of slip work and heat, and the plan that fits the limits: t_m, overlap and plateau."""
