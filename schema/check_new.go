package schema

import (
	"fmt"
	"strings"

	"routebook/schema/value"
)

var setClasses = map[value.SetKind]Class{
	value.ASSet: ASSet, value.RouteSet: RouteSet, value.RtrSet: RtrSet, value.FilterSet: FilterSet, value.PeeringSet: PeeringSet,
}

// CheckNew applies the naming rules of RFC 2622 section 2 to an object that has passed
// Check. They hold on creation only, so that an imported object can still be changed.
func CheckNew(o *Object) []Problem {
	class := o.Class()
	if !class.IsSet() && !class.IsContact() && class != Mntner && class != InetRtr {
		return nil
	}
	a, ok := o.First(class.KeyAttrs()[0])
	if !ok {
		return nil
	}
	c := &checker{object: o}
	c.attribute(&a, newName)
	return c.problems
}

func newName(c *checker, a *Attr) {
	class, name := c.object.Class(), value.Upper(a.Value())
	if _, _, auto := AutoHandle(name); auto && class.IsContact() {
		return
	}
	if class.IsContact() {
		if err := newHandle(name); err != nil {
			c.syntaxError(*a, a.Value(), err)
			return
		}
	}
	first, _, _ := strings.Cut(name, ":")
	if value.Name(first).Reserved() {
		c.add(a.Problem(Error, "Reserved name used", fmt.Sprintf("%s is a word of RPSL itself", first)))
	} else if kind := value.SetName(name).Kind(); kind != value.NoSet && !class.IsSet() {
		text := fmt.Sprintf("Names starting with '%s' are reserved for '%s'.", strings.ToLower(string(kind)), setClasses[kind])
		c.add(a.Problem(Error, text, "choose another name than "+value.Quote(name)))
	}
}

func newHandle(name string) error {
	if strings.HasPrefix(name, "AUTO-") {
		return fmt.Errorf("%s is not a placeholder such as AUTO-1, or AUTO-1AE with two to four initials", value.Quote(name))
	}
	return objectName(name)
}
