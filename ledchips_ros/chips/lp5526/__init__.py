"""LP5526: two backlights, an RGB or flash driver, three GPIOs and a boost converter."""
