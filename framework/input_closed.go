package framework

// Closed makes it a 400 to send a member that the struct which embeds it does not declare, and OpenAPI
// says so. It holds for that struct alone, and not for those inside it.
//
//	type Transfer struct {
//		framework.Closed
//		Amount int `json:"amount"`
//	}
type Closed struct{}
