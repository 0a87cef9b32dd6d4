package action

func (c *call) totals(map[string]any) (work, error) { return nil, notFound(c.Model) }
