// Package container holds an application's components by name, and wires them together.
//
//	type Orders struct {
//		container.Component `name:"orders"`
//
//		Store  *Store `inject:"store"` // by name
//		Mailer Mailer `inject:""`      // by type
//	}
//
//	c := container.New()
//	c.Add(&Orders{})
//	c.Register("mailer", smtpMailer)
//	c.Provide("store", NewStore)
//	if err := c.Build(); err != nil {
//		log.Fatal(err)
//	}
//	orders, err := container.Get[*Orders](c, "orders")
//
// Components are singletons, built once in dependency order, whatever the order of registration.
//
// # Mistakes
//
// Registering never fails or panics. [Container.Build] returns every mistake at once, a line each,
// and still builds the components that the mistakes do not touch.
//
// # Lifecycle
//
// [Container.Start] calls each component's Start(context.Context) error in dependency order, and
// [Container.Stop] calls Stop(context.Context) error in reverse. Both methods are optional, as is
// Work(context.Context) error, which an app runs in the background; see [Container.Workers].
// A constructor may also return a function that cleans up; see [Container.Provide].
//
// # Tests
//
// [Container.Replace] swaps one component for a stand-in and leaves the rest of the wiring as it is.
package container
