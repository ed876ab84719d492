package schema

import (
	"errors"
	"fmt"
	"iter"
	"strings"

	"routebook/schema/value"
)

// syntax checks one attribute, and may rewrite it in canonical form.
type syntax func(c *checker, a *Attr)

var errEmpty = errors.New("the value is empty")

func anyText(*checker, *Attr) {}

// noEffect accepts an attribute of other registries, and warns that this one does not act on it.
func noEffect(c *checker, a *Attr) {
	c.add(a.Problem(Warning, fmt.Sprintf("Attribute \"%s:\" has no effect in this registry", a.Name),
		"it is stored, but it neither grants nor withholds any right"))
}

// routeMntLower warns that a route's mnt-lower gives no right, RFC 4012 section 5.1.
func routeMntLower(c *checker, a *Attr) {
	maintainers(c, a)
	if a.Value() == "" {
		return // which is an error already
	}
	c.add(a.Problem(Warning, `Attribute "mnt-lower:" has no effect in this registry`,
		"on a route it is stored, but only mnt-routes lets others create routes beneath it"))
}

// valueOf returns a syntax that applies test to the whole value.
func valueOf(test func(string) error) syntax {
	return func(c *checker, a *Attr) {
		text := a.Value()
		if err := test(text); err != nil {
			c.syntaxError(*a, text, err)
		}
	}
}

// canonical returns a syntax that checks the value with parse, and stores the form that parse returns.
func canonical(parse func(string) (string, error)) syntax {
	return func(c *checker, a *Attr) {
		text := a.Value()
		if form, err := parse(text); err != nil {
			c.syntaxError(*a, text, err)
		} else {
			c.convert(a, text, form)
		}
	}
}

// convert replaces the value, which was text, by form. It tells the sender unless only letter case changed.
func (c *checker) convert(a *Attr, text, form string) {
	if !strings.EqualFold(text, form) {
		c.add(a.Problem(Info, converted(text, form), ""))
	}
	a.setValue(form)
}

func converted(text, form string) string {
	return fmt.Sprintf("Value %s converted to %s", shorten(text), shorten(form))
}

// multilineValue returns the value without comments, one line for each line of the attribute.
func (a Attr) multilineValue() string {
	if !strings.Contains(a.Raw, "\n") {
		return a.Value()
	}
	var b strings.Builder
	for line := range a.Lines() {
		b.WriteString(line)
		b.WriteByte('\n')
	}
	return b.String()[:b.Len()-1]
}

// below returns a copy whose Line is n lines further down, for a Problem on a continuation line.
func (a Attr) below(n int) Attr {
	if a.Line > 0 {
		a.Line += n
	}
	return a
}

// listItems yields the items of a comma-separated list. Each comes with a copy of the
// attribute whose Line is that of the item. It skips empty items, and reports those that hold a blank.
func (c *checker) listItems(a Attr) iter.Seq2[Attr, string] {
	const blanks = " \t\n"
	isBlank := func(r rune) bool { return r == ' ' || r == '\t' || r == '\n' }
	return func(yield func(Attr, string) bool) {
		linesBefore := 0
		for part := range strings.SplitSeq(a.multilineValue(), ",") {
			rest := strings.TrimLeft(part, blanks)
			leading := part[:len(part)-len(rest)]
			at := a.below(linesBefore + strings.Count(leading, "\n"))
			linesBefore += strings.Count(part, "\n")

			item := strings.TrimRight(rest, blanks)
			if item == "" {
				continue
			}
			if strings.ContainsAny(item, blanks) {
				c.reportMissingComma(at, item)
				if !c.inherited {
					continue
				}
			}
			// Queries read an old line as if it had the commas, so the other rules must see its items too.
			for word := range strings.FieldsFuncSeq(item, isBlank) {
				if !yield(at, word) {
					return
				}
			}
		}
	}
}

func (c *checker) reportMissingComma(at Attr, item string) {
	item = strings.Join(strings.Fields(item), " ")
	err := fmt.Errorf("%s holds a blank or line break: use commas between the items of a list", value.Quote(item))
	c.syntaxError(at, item, err)
}

// nameOf returns a syntax for the name of one object of the class, which must pass test or be stored.
func nameOf(class Class, test func(string) error) syntax {
	return func(c *checker, a *Attr) {
		if err := test(a.Value()); err != nil {
			c.reportName(*a, a.Value(), err, citedID(class, a.Value()))
		}
	}
}

// listOf returns a syntax for a list of such names. The list may be empty.
func listOf(class Class, test func(string) error) syntax {
	return func(c *checker, a *Attr) {
		for at, item := range c.listItems(*a) {
			if err := test(item); err != nil {
				c.reportName(at, item, err, citedID(class, item))
			}
		}
	}
}

var maintainers = namesOf(Mntner)

// namesOf refuses an empty list, which would be present and yet let nobody in.
func namesOf(class Class) syntax {
	names := listOf(class, objectName)
	return func(c *checker, a *Attr) {
		if text := a.Value(); strings.Trim(text, ", \t") == "" {
			c.syntaxError(*a, text, errors.New("expected the name of a maintainer"))
			return
		}
		names(c, a)
	}
}

func notEmpty(s string) error {
	if s == "" {
		return errEmpty
	}
	return nil
}

func objectName(s string) error {
	_, err := value.ParseName(s)
	return err
}

func nameKey(s string) (string, error) {
	name, err := value.ParseName(s)
	return string(name), err
}

func asnKey(s string) (string, error) {
	n, err := value.ParseASN(s)
	return n.String(), err
}

func asBlockKey(s string) (string, error) {
	span, err := value.ParseASNSpan(s)
	if err != nil {
		return "", err
	}
	for end := range strings.SplitSeq(s, "-") {
		if _, err := value.ParseASN(strings.TrimSpace(end)); err != nil {
			return "", err
		}
	}
	return span.String(), nil
}

func dnsName(s string) (string, error) { return lowerDNSName(s), value.CheckDNSName(s) }

// setName returns a parser for the name of a set of the given kind.
func setName(kind value.SetKind) func(string) (string, error) {
	return func(s string) (string, error) {
		name, err := value.ParseSetName(s)
		if err == nil && name.Kind() != kind {
			err = fmt.Errorf("%s is not the name of %s, which starts with %s",
				value.Quote(s), withArticle(setClasses[kind]), kind)
		}
		return string(name), err
	}
}

func withArticle(class Class) string {
	if class == ASSet || class == RtrSet {
		return "an " + string(class)
	}
	return "a " + string(class)
}

func setNames(kind value.SetKind) syntax {
	parse := setName(kind)
	return listOf(setClasses[kind], func(s string) error {
		_, err := parse(s)
		return err
	})
}

func status(s string) (string, error) {
	s = handleKey(s)
	return s, notEmpty(s)
}

var sourceKey = canonical(nameKey)

// sourceName checks the source attribute, which takes no comment.
func sourceName(c *checker, a *Attr) {
	switch {
	case !strings.Contains(a.Raw, "#"):
		sourceKey(c, a)
	case strings.HasPrefix(value.Upper(a.comments()), "FILTERED"):
		c.add(a.Problem(Error, "Cannot submit filtered whois output for updates",
			`lines may be missing from this copy: restore them, then remove "# Filtered"`))
	default:
		c.add(a.Problem(Error, `End of line comments not allowed on "source:" attribute`, ""))
	}
}
