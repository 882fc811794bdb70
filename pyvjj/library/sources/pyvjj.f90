! pyvjj: the two-loop hard functions of a vector boson and two jets (arXiv:2503.10595), for Fortran 2003.
! Compile this file with your program. It mirrors pyvjj.h, which says what each thing means. Indices run the other
! way here, and count from 1: momenta(4, 6) holds (E, px, py, pz) of each particle.

module pyvjj
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_f_pointer, c_int, c_null_char, c_null_ptr, c_ptr
  implicit none
  private :: c_char, c_double, c_f_pointer, c_int, c_null_char, c_null_ptr, c_ptr

  integer, parameter :: PYVJJ_MODULE_VERSION = 1
  integer, parameter :: PYVJJ_MAX_SCALE_FACTORS = 8
  integer, parameter :: PYVJJ_OK = 0, PYVJJ_UNSTABLE = 1, PYVJJ_BAD_EVENT = 2, PYVJJ_BAD_ARGUMENT = 3, PYVJJ_FAILURE = 4
  integer, parameter :: PYVJJ_ON_SHELL = 0, PYVJJ_COMPLEX_MASS = 1
  integer, parameter :: PYVJJ_PAPER = 0, PYVJJ_CATANI = 1, PYVJJ_MSBAR = 2
  integer, parameter :: PYVJJ_H10 = 1, PYVJJ_H11 = 2, PYVJJ_H20 = 3, PYVJJ_H21 = 4, PYVJJ_H22 = 5

  type, bind(c) :: pyvjj_parameters
    integer(c_int) :: version, scheme, subtraction, rescue
    real(c_double) :: tolerance
    real(c_double) :: mass_w, width_w, mass_z, width_z
    real(c_double) :: nc
    real(c_double) :: ckm(2, 3, 2)  ! (real or imaginary; d, s or b; u or c)
    real(c_double) :: scale_factors(PYVJJ_MAX_SCALE_FACTORS)
  end type

  type, bind(c) :: pyvjj_result
    real(c_double) :: h(5)
    real(c_double) :: born, born_full, error
    real(c_double) :: varied(5, PYVJJ_MAX_SCALE_FACTORS)
    integer(c_int) :: digits, status
  end type

  type :: pyvjj_context
    type(c_ptr), private :: handle = c_null_ptr
  end type

  interface
    integer(c_int) function pyvjj_interface_version() bind(c)
      import
    end function

    subroutine pyvjj_default_parameters(parameters) bind(c)
      import
      type(pyvjj_parameters), intent(out) :: parameters
    end subroutine
  end interface

contains

  ! Each procedure is recursive so that its variables are each thread's own, whatever the compiler's options.

  recursive integer function pyvjj_create(parameters, context) result(status)
    type(pyvjj_parameters), intent(in) :: parameters
    type(pyvjj_context), intent(out) :: context
    interface
      integer(c_int) function c_create(parameters, handle) bind(c, name="pyvjj_create")
        import
        type(pyvjj_parameters), intent(in) :: parameters
        type(c_ptr), intent(out) :: handle
      end function
    end interface

    status = c_create(parameters, context%handle)
  end function

  recursive integer function pyvjj_evaluate(context, codes, momenta, mu, result) result(status)
    type(pyvjj_context), intent(in) :: context
    integer(c_int), intent(in) :: codes(6)
    real(c_double), intent(in) :: momenta(4, 6), mu
    type(pyvjj_result), intent(out) :: result
    type(pyvjj_result) :: results(1)

    status = pyvjj_evaluate_many(context, 1, codes, momenta, [mu], results)
    result = results(1)
  end function

  recursive integer function pyvjj_evaluate_many(context, count, codes, momenta, mu, results) result(status)
    type(pyvjj_context), intent(in) :: context
    integer, intent(in) :: count
    integer(c_int), intent(in) :: codes(6, count)
    real(c_double), intent(in) :: momenta(4, 6, count), mu(count)
    type(pyvjj_result), intent(out) :: results(count)
    interface
      integer(c_int) function c_evaluate(handle, count, codes, momenta, mu, results) bind(c, name="pyvjj_evaluate_many")
        import
        type(c_ptr), value :: handle
        integer(c_int), value :: count
        integer(c_int), intent(in) :: codes(*)
        real(c_double), intent(in) :: momenta(*), mu(*)
        type(pyvjj_result), intent(out) :: results(*)
      end function
    end interface

    status = c_evaluate(context%handle, int(count, c_int), codes, momenta, mu, results)
  end function

  recursive subroutine pyvjj_free(context)
    type(pyvjj_context), intent(inout) :: context
    interface
      subroutine c_free(handle) bind(c, name="pyvjj_free")
        import
        type(c_ptr), value :: handle
      end subroutine
    end interface

    call c_free(context%handle)
    context%handle = c_null_ptr
  end subroutine

  ! Padded with blanks: print trim(pyvjj_message()).
  recursive function pyvjj_message() result(message)
    character(len=512) :: message
    character(kind=c_char), pointer :: letters(:)
    integer :: place
    interface
      type(c_ptr) function c_message() bind(c, name="pyvjj_message")
        import
      end function
    end interface

    call c_f_pointer(c_message(), letters, [len(message)])
    message = ""
    do place = 1, len(message)
      if (letters(place) == c_null_char) exit
      message(place:place) = letters(place)
    end do
  end function

end module
