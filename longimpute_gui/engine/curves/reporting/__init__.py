"""From fitted curves to tables, graphs and sentences, alike for every model."""
