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
// # Injection
//
//   - Fields of embedded structs count. A nil embedded pointer that leads to one is allocated.
//   - A constructor's result and a replacement are injected too.
//   - A field that is set is overwritten when a component matches it, and kept when none does.
//   - A constructor's declared result is what counts: an io.Writer does not fit an *os.File.
//   - A component never gets itself, so a cache can inject the interface that it implements.
//   - A constructor calls [Get] on its own goroutine, as any other waits until Build is done.
//   - A value that is registered under two names starts once.
//
// # Mistakes
//
// Registering never fails or panics. [Container.Build] returns every mistake at once, a line each,
// and still builds the components that the mistakes do not touch. Only the first 100 unknown names
// get a spelling suggestion, since each is compared with every registered name.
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
