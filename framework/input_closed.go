package framework

// Closed, embedded in a struct of a body, makes any member that the struct does not declare a 400, and OpenAPI
// says so. It holds for that struct alone, and not for those inside it.
//
//	type Transfer struct {
//		framework.Closed
//		Amount int `json:"amount"`
//	}
type Closed struct{}
