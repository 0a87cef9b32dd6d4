package books

import "github.com/gibson/gibson/framework/openapi"

// document is what /docs and /openapi.json say besides the routes.
var document = openapi.Options{
	Title: "Books", Version: "1", Servers: []string{"/"}, OneForm: true,
	Description: "Anyone may read the books. To write, paste a token into **Authorize**:\n\n" +
		"- The admin's may write everything. It is `BOOKS_ADMIN_TOKEN`, or else the one that the demo printed as it started.\n" +
		"- A member's may write reviews and a profile, but no book. Send `POST /api/auth:signUp`, then `POST /api/auth:signIn`, and copy `data.token`.",
}
