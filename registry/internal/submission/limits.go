package submission

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"routebook/registry/internal/wording"
	"routebook/schema"
)

// Limits on one submission.
const (
	MaxMessageBytes = 16 << 20
	MaxObjects      = 5000
	MaxPasswords    = 32
	MaxSignatures   = 128

	maxAttributes      = 500_000  // a parsed attribute takes far more memory than its shortest text
	maxListItems       = 500_000  // members and references, which take more still
	itemsPerSetName    = 4        // a member that is a set counts as this many list items
	maxReferences      = 10_000   // of one object
	maxMessageProblems = 50       // so that a message of junk does not get a longer answer
	maxProseBytes      = 64 << 10 // of the text that is no object, which the acknowledgement repeats
)

var tooManyListItems = wording.Error("Too many members and references", fmt.Sprintf(
	"a message may list %d, and a set's name counts as %d, so send the objects in several or divide a large set",
	maxListItems, itemsPerSetName))

// referencedClasses are the classes whose names count as references. Person stands for role too.
var referencedClasses = []schema.Class{schema.Mntner, schema.Person, schema.ASSet, schema.RouteSet, schema.RtrSet}

var memberAttrs = []schema.AttrName{
	schema.AttrMembers, schema.AttrMPMembers, schema.AttrSrcMembers, schema.AttrExclMembers,
	schema.AttrName(schema.MemberOfASSet),
}

// countReferences counts repeats too, and builds no list, since there may be millions.
func countReferences(o *schema.Object) int {
	count := 0
	for _, a := range o.Attrs {
		refersTo := func(class schema.Class) bool { return schema.Refers(o.Class(), a.Name, class) }
		if !slices.ContainsFunc(referencedClasses, refersTo) {
			continue
		}
		names, _, _ := strings.Cut(a.Value(), "{") // the ranges of mnt-routes are not names
		for range listItems(names) {
			count++
		}
	}
	return count
}

// countListItems counts an object's members and references towards maxListItems.
func countListItems(o *schema.Object) int {
	count := countReferences(o)
	for a := range o.All(memberAttrs...) {
		for item := range listItems(a.Value()) {
			name, _, _ := strings.Cut(item, "^")
			if strings.Contains(name, "-") {
				count += itemsPerSetName
			} else {
				count++
			}
		}
	}
	return count
}

func listItems(list string) iter.Seq[string] {
	return strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == ' ' || r == '\t' })
}

const (
	// timestampBytes is the room that the created and last-modified lines take.
	timestampBytes = 2 * len("last-modified:  "+wording.TimeFormat+"\n")
	// withheldBytes is the most that an object grows by where mirrors get placeholders for its personal data.
	withheldBytes = 2 << 10
)

// CheckSize refuses an object that would be too large for a mirror to read, once it is
// aligned, masked and given its timestamps.
func CheckSize(o *schema.Object) []schema.Problem {
	room := timestampBytes + withheldBytes
	for a := range o.All(schema.AttrCreated, schema.AttrLastModified) {
		room -= len(a.String()) // it will be replaced
	}
	if !schema.TooLargeToPublish(o, max(room, withheldBytes)) {
		return nil
	}
	cause := fmt.Sprintf("as it is published, with its generated attributes and masked hashes, it would pass %d MiB",
		schema.MaxObjectBytes>>20)
	return []schema.Problem{wording.AtLine(o.Attrs[0].Line, wording.Error("The object is too large", cause))}
}
