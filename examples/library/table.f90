! Two rows of tables 4 and 5 of arXiv:2503.10595, in one call.
!
!     gfortran $(pkg-config --variable=fortran_module pyvjj) table.f90 $(pkg-config --libs pyvjj) -o table_fortran

program table
  use pyvjj
  implicit none

  ! The point of eq. (A.2), as (E, px, py, pz) in GeV. All momenta are outgoing.
  double precision, parameter :: point(4, 6) = reshape([ &
    -88d0, 0d0, 0d0, 88d0, &
    -88d0, 0d0, 0d0, -88d0, &
    12.392045454545455d0, 4.3855252841337518d0, 8.2930798971534504d0, -8.0965909090909091d0, &
    54.130681818181818d0, 37.047749948312009d0, -8.2930798971534504d0, 38.585227272727273d0, &
    42.652688395266764d0, 0d0, 42.652688395266764d0, 0d0, &
    66.824584332005964d0, -41.433275232445761d0, -42.652688395266764d0, -30.488636363636364d0], [4, 6])
  character(len=17), parameter :: names(2) = ["g g -> u~ d e+ ve", "g g -> d~ d e+ e-"]
  integer, parameter :: codes(6, 2) = reshape([21, 21, -2, 1, -11, 12, 21, 21, -1, 1, -11, 11], [6, 2])

  type(pyvjj_parameters) :: parameters
  type(pyvjj_context) :: context
  type(pyvjj_result) :: results(2)
  integer :: row

  call pyvjj_default_parameters(parameters)
  parameters%tolerance = 1d-9  ! the tables have ten digits

  call check(pyvjj_create(parameters, context))
  call check(pyvjj_evaluate_many(context, 2, codes, spread(point, 3, 2), [63d0, 63d0], results))
  do row = 1, 2
    print "(a, ':', 5es18.9)", names(row), results(row)%h
  end do
  call pyvjj_free(context)

contains

  subroutine check(status)
    integer, intent(in) :: status

    if (status /= PYVJJ_OK) then
      print "(a)", trim(pyvjj_message())
      stop 1
    end if
  end subroutine

end program
