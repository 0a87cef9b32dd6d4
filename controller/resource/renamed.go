package resource

// The former names, until class.go has moved to the new ones.
type (
	offer = actionSpec
	entry = resourceSpec
)
