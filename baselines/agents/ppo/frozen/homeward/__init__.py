"""What the policy looks at in a team whose players must end at home."""
