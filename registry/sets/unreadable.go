package sets

import "routebook/schema"

// UnreadableItems returns the items in the lists of an as-set or route-set that every answer leaves out.
func UnreadableItems(o *schema.Object) []string {
	return parseSet(o.Class(), setName{}, o).unreadable
}
