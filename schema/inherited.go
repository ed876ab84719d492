package schema

import (
	"slices"
	"strings"

	"routebook/schema/value"
)

// Nobody must mend twenty years of history to add a remark. So when a stored object is changed,
// a fault in a line that the change leaves as it was is only a warning. A line here is a whole
// attribute, with its continuation lines.

// Precedent is what a registry already holds, as far as it can excuse faults of a submitted object.
type Precedent struct {
	// Stored is the version that the object would replace, with its hashes. It is nil for a new object.
	Stored *Object
	// Has reports whether the object's source holds another object.
	Has func(ID) bool
}

// CheckAgainst is Check, except that inherited faults are warnings, and that any name of a stored object
// may be cited. Limits, and the rules of src-members and excl-members, hold as in Check.
// It also reports the characters that the Reader marks with CodeOldControl.
func CheckAgainst(o *Object, p Precedent) (*Object, []Problem) {
	return (&checker{object: o.Clone(), precedent: &p}).check()
}

// Inherited turns the error into a warning, and says why.
func Inherited(p Problem) Problem {
	p.Severity = Warning
	if p.Cause != "" {
		p.Cause += "; "
	}
	p.Cause += "this is let through because the stored object has the same fault"
	return p
}

// OldLines reports for each attribute of o whether stored has it too, as it is or as a query shows it.
// Spacing and folding do not count. Of three equal lines, where two are stored, the last is new.
func OldLines(o, stored *Object) []bool {
	class := o.Class()
	left := map[lineText]int{}
	for _, a := range stored.Attrs {
		plain := textOf(class, a)
		left[plain]++
		if masked := textOf(class, a.masked()); masked != plain {
			left[masked]++
		}
	}
	old := make([]bool, len(o.Attrs))
	for i, a := range o.Attrs {
		line := textOf(class, a)
		old[i] = left[line] > 0
		left[line]--
	}
	return old
}

// lineText is what must stay the same for a line to be unchanged.
type lineText struct {
	name            AttrName
	value, comments string
}

func textOf(class Class, a Attr) lineText {
	text := strings.Join(strings.Fields(a.Value()), " ")
	// A key stays the same in any letter case, and with any comment that is itself free of faults.
	if slices.Contains(class.KeyAttrs(), a.Name) && firstC1(a.Raw) == noControl {
		return lineText{name: a.Name, value: value.Upper(text)}
	}
	if a.Name == AttrAuth && strings.HasSuffix(text, value.MaskedHash) {
		return lineText{name: a.Name, value: text} // the stored line will replace it, comment and all
	}
	return lineText{name: a.Name, value: text, comments: a.comments()}
}

// masked returns the attribute as queries show it.
func (a Attr) masked() Attr {
	text := a.String()
	if masked := Mask(text); masked != text {
		_, a.Raw, _ = strings.Cut(masked, ":")
	}
	return a
}

// SameLines reports whether o has just the attributes with the name that stored has, which may be none.
func SameLines(o, stored *Object, name AttrName) bool {
	same := func(a, b Attr) bool { return textOf(o.Class(), a) == textOf(o.Class(), b) }
	return slices.EqualFunc(slices.Collect(o.All(name)), slices.Collect(stored.All(name)), same)
}

// stored returns the version that the object would replace, or nil.
func (c *checker) stored() *Object {
	if c.precedent == nil {
		return nil
	}
	return c.precedent.Stored
}

func (c *checker) findOldLines() {
	stored := c.stored()
	if stored == nil {
		return
	}
	c.oldLines = OldLines(c.object, stored)

	// CRYPT-PW has only 4,096 salts. With many such lines, a stranger could test guesses at the stored hash.
	isCrypt := func(a value.Auth) bool { return a.Scheme == value.CryptPW }
	if countFunc(c.object.Auths(), isCrypt) > countFunc(stored.Auths(), isCrypt) {
		for i, a := range c.object.Attrs {
			if a.Name == AttrAuth && !value.LooseAuth(a.Value()).Masked() {
				c.oldLines[i] = false
			}
		}
	}
}

func countFunc[T any](items []T, counts func(T) bool) int {
	n := 0
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}

func (c *checker) isOldLine(i int) bool { return c.oldLines != nil && c.oldLines[i] }

// severity returns the severity that a problem of the current attribute really gets.
func (c *checker) severity(s Severity) Severity {
	if c.inherited && s == Error {
		return Warning
	}
	return s
}

// add adds a problem of the current attribute, or else of the object.
func (c *checker) add(p Problem) { c.addInheritedIf(c.inherited, p) }

func (c *checker) addInheritedIf(inherited bool, p Problem) {
	if inherited && p.Severity == Error {
		p = Inherited(p)
	}
	c.tally.add(p)
}

// onAttrs reports that there are too many or too few attributes with the names. That fault
// is inherited if the stored object has it too, and none of those attributes is new.
func (c *checker) onAttrs(text, cause string, names ...AttrName) {
	p := Problem{Severity: Error, Line: c.object.Attrs[0].Line, Text: text, Cause: cause}
	inherited := c.stored() != nil
	if !slices.ContainsFunc(names, c.object.Has) {
		inherited = inherited && !slices.ContainsFunc(names, c.stored().Has)
	}
	for i, a := range c.object.Attrs {
		if slices.Contains(names, a.Name) && !c.isOldLine(i) {
			inherited = false
		}
	}
	c.addInheritedIf(inherited, p)
}

// checkOldControls repeats the Reader's errors with CodeOldControl, now that it is known which lines are old.
func (c *checker) checkOldControls(a Attr) {
	if c.precedent == nil {
		return
	}
	if control := firstC1(a.Raw); control != noControl {
		linesBefore := strings.Count(a.Raw[:strings.IndexRune(a.Raw, control)], "\n")
		c.add(controlProblem(a.below(linesBefore).Line, control))
	}
}

// citedID returns the ID that a reference stands for, or the zero ID.
func citedID(class Class, text string) ID {
	id, _ := ParseID(class, text)
	return id
}

// reportName reports text, which cites id by a name that no new object could have, unless such an object is stored.
func (c *checker) reportName(a Attr, text string, cause error, id ID) {
	if text == "" || id.Key == "" {
		c.syntaxError(a, text, cause)
		return
	}
	// Once the report is full the object fails anyway, and junk must not cost a search for each name.
	if c.precedent != nil && !c.full(c.severity(Error)) && c.precedent.Has(id) {
		return
	}
	p := a.Problem(Error, "Syntax error in "+shorten(text), cause.Error())
	p.Code = CodeUnusualName
	c.add(p)
}

// keepUsableAuth refuses a change that takes away a maintainer's working auth lines, and leaves only inherited faults.
func keepUsableAuth(c *checker) {
	usable := func(a value.Auth) bool { return a.IsPassword() || a.Scheme.Kind() == value.KeyScheme }
	stored := c.stored()
	if stored == nil || c.errors > 0 {
		return
	}
	if slices.ContainsFunc(stored.Auths(), usable) && !slices.ContainsFunc(c.object.Auths(), usable) {
		c.onObject(Error, "The maintainer would be left without an auth line that this registry accepts", authAdvice)
	}
}

// foreignClasses are those of other registries that have no template here. An imported object
// of such a class can be changed and deleted, but no new one can be made.
var foreignClasses = []Class{"dictionary", "limerick", "poem", "poetic-form"}

// template returns the template of the object's class. A stored object of a foreign class gets the common fields.
func (c *checker) template() (Template, bool) {
	class := c.object.Class()
	template, known := templates[class]
	if known || c.stored() == nil {
		return template, known
	}
	return newTemplate(nil, []field{{AttrName(class), mandatory, single, anyText}}), true
}
