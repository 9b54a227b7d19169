"""From a scenario and its options to checked settings: boards, rules and encoding."""
