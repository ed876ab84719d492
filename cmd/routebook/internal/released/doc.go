// Package released holds only tests. They keep the promise that a program written against a release builds, and
// means the same, with every later one.
//
// Each test file uses every released name, field and method of one package, with its exact type. If one is removed
// or changed, the file no longer compiles. Whatever takes or returns a type of registry/internal is left out.
//
// The lines have these forms:
//
//	var _ func(string) error = p.F      // a function's signature
//	var _ func(*p.T) error = (*p.T).M   // a method's signature, with the receiver first
//	var _ *int = &new(p.T).Field        // a field's type; the pointer makes the match exact
//	var _ = (*string)(new(p.T))         // T's underlying type; for an interface, all its methods and no more
//	var _ = isComparable[p.T]           // the struct T still works with == and as a map key
//	const _ p.T = p.C                   // a constant's type; a test below it checks the value
//
// At a release, add such lines for all that is newly exported, and a file for each new package. Never change or
// remove a line to make the tests pass: a program that relies on that line would break too.
package released
