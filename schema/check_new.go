package schema

import (
	"fmt"
	"slices"
	"strings"

	"routebook/schema/value"
)

var setClasses = map[value.SetKind]Class{
	value.ASSet:      ASSet,
	value.RouteSet:   RouteSet,
	value.RtrSet:     RtrSet,
	value.FilterSet:  FilterSet,
	value.PeeringSet: PeeringSet,
}

// CheckNew applies the naming rules of RFC 2622 section 2 to an object that has passed
// Check. They hold on creation only, so that an imported object can still be changed.
func CheckNew(o *Object) []Problem {
	class := o.Class()
	isNamed := slices.Contains([]Class{Mntner, InetRtr, IRT, Organisation}, class)
	if !class.IsSet() && !class.IsContact() && !isNamed {
		return nil
	}
	a, ok := o.First(class.KeyAttrs()[0])
	if !ok {
		return nil
	}
	c := &checker{object: o}
	c.checkSyntax(&a, checkNewName)
	return c.problems
}

func checkNewName(c *checker, a *Attr) {
	class := c.object.Class()
	name := value.Upper(a.Value())
	if class.IsContact() {
		if _, _, isAuto := AutoHandle(name); isAuto {
			return
		}
		if err := checkNewHandle(name); err != nil {
			c.syntaxError(*a, a.Value(), err)
			return
		}
	}

	if _, _, isAuto := AutoHandle(name); isAuto && class == Organisation {
		c.add(a.Problem(Error, "The server does not choose the name of an organisation",
			"give it one, such as ORG-EXAMPLE1"))
		return
	}

	first, _, _ := strings.Cut(name, ":")
	if value.Name(first).Reserved() {
		c.add(a.Problem(Error, "Reserved name used", fmt.Sprintf("%s is a word of RPSL itself", first)))
		return
	}
	if kind := value.SetName(name).Kind(); kind != value.NoSet && !class.IsSet() {
		prefix := strings.ToLower(string(kind))
		text := fmt.Sprintf("Names starting with '%s' are reserved for '%s'.", prefix, setClasses[kind])
		c.add(a.Problem(Error, text, "choose another name than "+value.Quote(name)))
	}
}

func checkNewHandle(name string) error {
	if strings.HasPrefix(name, "AUTO-") {
		return fmt.Errorf("%s is not a placeholder such as AUTO-1, or AUTO-1AE with two to four initials",
			value.Quote(name))
	}
	return objectName(name)
}
