package budget

import "context"

// Untimed returns a budget that counts all but the time.
func Untimed() *Budget { return &Budget{timed: context.Background()} }
