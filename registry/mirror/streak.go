package mirror

// streak counts how many times in a row the mirror has met trouble at the same place.
type streak[Place comparable] struct {
	place Place
	count int
}

// add counts trouble at a place, and reports whether it has now used up the mirror's patience.
func (s *streak[Place]) add(place Place) (persists bool) {
	if place != s.place {
		s.place = place
		s.count = 0
	}
	s.count++
	return s.persistsAt(place)
}

func (s *streak[Place]) persistsAt(place Place) bool { return place == s.place && s.count >= patience }

func (s *streak[Place]) end() { s.count = 0 }
