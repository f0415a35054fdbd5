instances:
  - {family: timetable, count: 2, params: {courses: 6, rooms: 2, periods: 5, students: 12, teachers: 3, min_courses: 1, max_courses: 3}}
algorithms: [{name: tabu, params: {max_steps: 300}}]
