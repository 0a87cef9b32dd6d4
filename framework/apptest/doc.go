// Package apptest tests a whole app in the test's own process, with no port.
//
//	c := apptest.New(t, newApp())
//	got := c.Do("POST", "/books", Book{Title: "Emma"}, apptest.Header("Authorization", "Bearer "+token))
//	assert.Equal(t, 201, got.Status)
//
// [New] builds the app strictly, so a warning fails the test. [Snapshot] keeps
// a file of who can reach what, so that a change which opens a route, a row or a
// field shows in review. [Request] is for calling one handler method by itself.
package apptest
