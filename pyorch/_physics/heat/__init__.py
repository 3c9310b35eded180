"""The temperature."""
